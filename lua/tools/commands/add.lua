local native = require "native"
local arguments = require "tools.admin.arguments"
local catalog = require "tools.catalog"
local graph = require "tools.graph"
local text = require "tools.text"
local write = require "tools.admin.write"

---@param options table<string, string>
---@param ref string
---@param ... string
---@return integer
return function(options, ref, ...)
  local tags = arguments.tags { ... }
  return write(options, function(engine)
    local old = engine:entity(ref)
    if old and old.parent == options.parent and native.to_json(old.tags or {}) == native.to_json(tags) then
      return { already = ref .. " is stored already" }
    elseif old then
      text.fail("%s is stored already, with another parent or other tags; ambit tag changes its tags, and ambit "
                .. "import its parent", ref)
    end
    if options.parent then graph.need(engine, options.parent) end
    local parents = not options.parent and (catalog.of(engine).types[text.type_of(ref) or ""] or {}).parent
    local notes = { parents and parents[1] and ("%s has no parent, so no grant on any %s covers it"):format(
                      ref, table.concat(parents, " or ")) or nil }
    return { change = { put = { entities = { { ref = ref, parent = options.parent, tags = tags } } } },
             remarks = function() return notes end }
  end)
end
