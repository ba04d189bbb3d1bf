local native = require "native"
local catalog = require "tools.catalog"
local page = require "tools.page"
local text = require "tools.text"

---@param out Page
---@param indent string
---@param items table[]
local function show_section(out, indent, items)
  out:columns(indent, text.map(items, function(item)
    local size = item.scopes and text.count(#item.scopes, "scope")
    if item.items then size = item.kind .. ", " .. size end
    local remark = item.doc or item.reason
    return { item.name, size and remark and remark .. " (" .. size .. ")" or remark or size }
  end))
end

---@param options table<string, string>
---@param what? string
---@return integer
return function(options, what)
  local engine = native.open()
  local known, out = catalog.of(engine), page.new()
  local result = what and known.all[what] or known.all

  if not what then
    for _, section in ipairs(catalog.SECTIONS) do
      out:gap():line("%s (%d)", section, #known.all[section])
      show_section(out, "  ", known.all[section])
    end
    if next(known.all.context or {}) then
      out:gap():line("context"):columns("  ", catalog.context_rows(known.all.context))
    end
  elseif text.set(catalog.SECTIONS)[what] then
    show_section(out, "", result)
  elseif what:find("*", 1, true) then
    local names = engine:expand(what)
    result = text.map(names, function(name) return known.named[name] end)
    catalog.show_scopes(out, known, "", names)
  else
    local hint
    result, hint = catalog.find(known, what)
    if #result == 0 then text.fail("the policy has nothing named %s%s", native.quote(what), hint) end
    for _, item in ipairs(result) do catalog.show(out, known, item) end
  end

  if options.json then page.print_json(result) else out:print() end
  return 0
end
