local native = require "native"
local catalog = require "tools.catalog"
local context_keys = require "tools.context_keys"
local diagram = require "tools.diagram"
local explanation = require "tools.explanation"
local text = require "tools.text"

local FORMATS = text.set { "text", "json", "dot", "mermaid" }

---@param options table<string, string>
---@param subject string
---@param scope string
---@param resource string
---@return integer
return function(options, subject, scope, resource)
  local format = options.format or options.json and "json" or "text"
  if not FORMATS[format] then text.fail("--format takes text, json, dot or mermaid, not %s", native.quote(format)) end
  if options.json and format ~= "json" then text.fail("--json and --format %s contradict each other", format) end

  local request = { subject = subject, scope = scope, resource = resource, context = options.context,
                    now = options.now }
  for _, part in ipairs { "subject", "resource", "action" } do
    request[part .. "_properties"] = options[part .. "-properties"]
  end
  local engine = native.open()
  local json = engine:explain(request)
  local result = native.from_json(json)
  if format == "text" then
    local out = explanation.page(result)
    for _, warning in ipairs(context_keys.warnings(catalog.of(engine), options.context, tostring)) do
      out:gap():line("%s", warning):style "doubtful"
    end
    if result.reason == "unknown_scope" and catalog.of(engine).named[resource] then
      out:gap():line("The order is SUBJECT SCOPE RESOURCE."):style "doubtful"
    end
    out:print()
    if not (result.decision or options.data or options.store) then
      print "\nThere is no data; give it with -d FILE or --store PLACE."
    end
  else
    print(format == "json" and json or diagram[format](result))
  end
  return result.decision and 0 or 1
end
