-- Comparisons in conditions that always come out the same.
local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"

local quote = native.quote

local RANGES = { weekday = { 1, 7 }, hour = { 0, 23 }, month = { 1, 12 }, day = { 1, 31 }, minute = { 0, 59 },
                 second = { 0, 59 }, year = { 1970, 9999 } }

local DECLARED = { boolean = "boolean", integer = "number", number = "number", string = "string", ip = "string",
                   time = "string" }
local KINDS = { boolean = "boolean", membership = "boolean", method = "function", entity = "entity" }
for kind, names in pairs { string = "ref id type tag action role", number = "time length",
                           table = "request tags properties action_table grant date list" } do
  for name in names:gmatch "%S+" do KINDS[name] = kind end
end
local ADVICE = { entity = "; compare its ref", action_table = "; compare req.action.name",
                 boolean = "; not a == b means (not a) == b, so write a ~= b", list = "; write contains(list, value)",
                 method = "; call it, as in req.subject:member_of(ref)" }

---@param lint Lint
---@param side {of: string, keys: string[]?}
---@return string? kind of Lua value, with entities apart; nil if it is not known
local function kind_of(lint, side)
  if side.of ~= "context" and side.of ~= "context_item" then return RANGES[side.of] and "number" or KINDS[side.of] end
  local declared = side.keys and catalog.context_type(lint.known, side.keys)
  if side.of == "context_item" then declared = type(declared) == "table" and declared[1] or nil end
  return type(declared) == "table" and "table" or DECLARED[declared]
end

---@param kind string
---@return string
local function with_article(kind)
  return (kind == "entity" and "an " or "a ") .. kind
end

---@param lint Lint
---@param fact Fact
---@return string? why the two are never equal
local function why_kinds_differ(lint, fact)
  local own, other = kind_of(lint, fact), fact.value_type
  if fact.other then other = kind_of(lint, fact.other) end
  if not own or not other or own == other or fact.is_default or fact.maybe and own ~= "entity" then return nil end
  return ("%s never equals %s%s"):format(fact.keys and "req.context." .. fact.key .. " holds " .. with_article(own)
    .. ", and" or with_article(own), with_article(other), ADVICE[fact.of] or ADVICE[(fact.other or {}).of] or "")
end

---@param lint Lint
---@param fact Fact
---@return string? why the constant is never met
local function why_value_is_wrong(lint, fact)
  local value, range, margin = fact.value, RANGES[fact.of], fact.kind == "order" and 1 or 0
  if range and math.type(value) == "integer" and (value < range[1] - margin or value > range[2] + margin) then
    return ("the %s is a number from %d to %d"):format(fact.of, range[1], range[2])
  elseif type(value) ~= "string" or fact.is_default then
    return nil
  elseif fact.of == "ref" and not text.type_of(value) then
    return ("a ref is TYPE:ID, so it never equals %s; compare the id"):format(quote(value))
  elseif fact.of == "id" and lint.known.types[text.type_of(value) or ""] then
    return ("an id has no type in front, so it is unlikely to equal %s; compare the ref"):format(quote(value))
  elseif fact.keys and value:find "/" and catalog.context_type(lint.known, fact.keys) == "ip" then
    return "an address never equals a range; write in_cidr(address, range)"
  end
end

---@param lint Lint
return function(lint)
  for number, facts in pairs(lint.facts) do
    lint.rule = lint.known.owner_of[number]
    for _, fact in ipairs(lint.rule and facts or {}) do
      local why = fact.kind == "compare" and not fact.code and why_kinds_differ(lint, fact)
        or (fact.kind == "compare" or fact.kind == "order") and why_value_is_wrong(lint, fact)
      if why then lint.add("never-equal", fact, "%s", why) end
    end
  end
end
