local native = require "native"
local catalog = require "tools.catalog"
local compare = require "tools.diff.compare"
local page = require "tools.page"
local report = require "tools.diff.report"
local text = require "tools.text"

---@param options table<string, string>
---@param old_path string
---@param new_path string
---@return integer
return function(options, old_path, new_path)
  if not (options.data or options.store) then
    text.fail "diff compares access over stored entities, so it needs the data"
  end
  local old = native.open(old_path, true) -- a grant may name a role that only one side has
  local new = native.open_over(new_path, old)
  for _, role in ipairs(options.data and text.keys(old:granted_roles()) or {}) do
    if not catalog.of(old).named[role] then catalog.need(catalog.of(new), "role", role) end
  end
  old:check { context = options.context, now = options.now } -- refuses a bad one even if nothing differs

  local result = compare({ engine = old, now = options.now }, { engine = new, now = options.now }, options.context)
  if options.json then page.print_json(result) else report(result):print() end
  return #result.changes > 0 and 1 or 0
end
