-- What a condition does with the request and with the helpers, as far as dataflow.lua can see.
local host = require "host"
local dataflow = require "policy.dataflow"
local freeze = require "policy.freeze"
local state = require "policy.state"

local MOST_INSTRUCTIONS = 100000 -- at one go, which keeps it well within the budget for loading

---@class Fact: Location
---@field kind "argument"|"read"|"compare"|"truth"|"passed"|"keyed"|"order"|"misuse"|"unread"
---@field use? string of an argument: range, address, time, duration, zone, group, role, scope, resource or entity
---@field of? string what is read, compared or tested: tag, context, entity, ref, id, type, action, or a part of a date
---@field key? string of a tag, or the keys into the context with dots between
---@field keys? string[] the same one by one
---@field owner? string of a tag: subject, resource or other
---@field optional? boolean it is read with `get` or `has`
---@field value? string|number|boolean the constant, unless it is nil or a table; of a read, its default
---@field value_type? string
---@field is_default? boolean the constant may also be the default given to `get`
---@field maybe? boolean the constant is only one of several that could be there
---@field negated? boolean of a group: being in it makes the condition false
---@field other? {of: string, key: string?, keys: string[]?, optional: boolean?} what is compared, if no constant
---@field why? string of a misuse, or the hint for an argument that is nil
---@field resource? string of a scope: the ref that it is asked about

local names = {}
for name, value in next, freeze.contents(host.library) do names[value] = name end

local METHODS = { member_of = true, has_role = true, can = true }
local MOST_ARGUMENTS = { member_of = 2, has_role = 2, can = 3, in_cidr = 2, starts_with = 2, ends_with = 2, get = 3,
                         contains = 2, has = 2, date = 2, hour = 2, weekday = 2, time = 1, duration = 1, lookup = 1 }
local NOUNS = { request = "req", entity = "an entity", action_table = "req.action", grant = "req.grant",
                date = "a date" }
local OTHER_ENTITY, PROPERTIES, TIME = { kind = "entity", owner = "other" }, { kind = "properties" }, { kind = "time" }
local FIELDS = {
  request = { subject = { kind = "entity", owner = "subject" }, resource = { kind = "entity", owner = "resource" },
              context = { kind = "context", keys = {} }, action = { kind = "action_table" },
              grant = { kind = "grant" }, now = TIME },
  action_table = { name = { kind = "action" }, properties = PROPERTIES },
  grant = { role = { kind = "role" }, at = OTHER_ENTITY, to = OTHER_ENTITY, expires = TIME, properties = PROPERTIES },
  entity = { ref = { kind = "ref" }, id = { kind = "id" }, type = { kind = "type" }, parent = OTHER_ENTITY,
             tags = true, properties = PROPERTIES },
  date = {},
}
for name in string.gmatch("year month day hour minute second weekday", "%a+") do FIELDS.date[name] = { kind = name } end

---@type Fact[]
local found
local examined = {} -- the constants that the condition tests, and so may know to be special
local lists_seen = {} -- the items of a table -> the uses that have been noted for them

local visitor = {}

---@param symbol? Symbol
function visitor.examine(symbol)
  if symbol and type(symbol.value) == "string" then examined[symbol.value] = true end
end

---@param items Symbol[]
---@param use string
---@return Symbol[] those that are yet to be noted for that use
local function unseen(items, use)
  lists_seen[items] = lists_seen[items] or {}
  if lists_seen[items][use] then return {} end
  lists_seen[items][use], visitor.allowance = true, visitor.allowance - #items
  return items
end

---@param at Location
---@param fact table
---@param about? Symbol
---@return Fact
local function add(at, fact, about)
  fact.file, fact.line = at.file, at.line
  if about then
    fact.of, fact.key, fact.owner = about.kind, about.key, about.owner
    fact.keys = about.key and about.keys
  end
  found[#found + 1] = fact
  return fact
end

---@param at Location
---@param format string
---@param ... any
local function misuse(at, format, ...)
  add(at, { kind = "misuse", why = string.format(format, ...) })
end

---@param symbol Symbol
---@param fact table
---@return table fact
local function with_value(symbol, fact)
  local value = symbol.value
  fact.value_type = type(value)
  if type(value) == "string" and utf8.len(value) or type(value) == "boolean" or math.type(value) == "integer" then
    fact.value = value
  end
  return fact
end

---@param symbol? Symbol
---@return string?
local function text_of(symbol)
  return symbol and symbol.kind == "constant" and type(symbol.value) == "string" and utf8.len(symbol.value)
    and symbol.value or nil
end

---@param at Location
---@param use string
---@param symbol? Symbol
---@return Fact[]
local function note_argument(at, use, symbol)
  local maybe, facts = symbol and symbol.kind == "choice" or nil, {}
  for _, each in ipairs(maybe and unseen(symbol.items, use) or { symbol }) do
    local hint = each.value == nil and type(each.name) == "string" and host.hint(each.name, each.table) or ""
    if hint ~= "" then
      add(at, { kind = "argument", use = use, value_type = "nil", why = hint })
    elseif text_of(each) and not examined[each.value] then
      facts[#facts + 1] = add(at, with_value(each, { kind = "argument", use = use, maybe = maybe }))
    end
  end
  return facts
end

---@param at Location
---@param container Symbol
---@param key? Symbol
---@param optional? boolean
---@return Symbol?
local function index(at, container, key, optional)
  local name, member = text_of(key), nil
  if container.kind == "entity" and name == "tags" then return { kind = "tags", owner = container.owner } end
  if container.owner == "subject" and METHODS[name] and container.kind == "entity" then
    return { kind = "method", name = name }
  end
  if FIELDS[container.kind] and name and not FIELDS[container.kind][name] then
    misuse(at, "%s has no field %s%s", NOUNS[container.kind], host.quote(name),
           container.kind == "entity" and host.hint(name, FIELDS.entity) == "" and "; is it in tags or properties?"
           or host.hint(name, FIELDS[container.kind]))
  end
  if FIELDS[container.kind] then return FIELDS[container.kind][name] end
  if container.kind == "tags" and name then
    member = { kind = "tag", key = name, owner = container.owner }
  elseif container.kind == "context" and name then
    local keys = table.move(container.keys, 1, #container.keys, 1, {})
    keys[#keys + 1] = name
    member = { kind = "context", keys = keys, key = table.concat(keys, ".") }
  end
  if member then add(at, { kind = "read", optional = optional }, member) end
  return member
end

---@param symbol Symbol
---@return boolean
local function is_fixed(symbol)
  return symbol.kind == "constant" or symbol.kind == "choice"
end

---@param symbol Symbol
---@return string? the same for two that are the same when their keys are absent
local function default_of(symbol)
  local default = symbol.default
  return default and (default.kind == "constant" or default.kind == "none") and tostring(default.value) or nil
end

---@param at Location
---@param a? Symbol
---@param b? Symbol
local function compare(at, a, b)
  if not a or not b then return end
  if is_fixed(a) or a.kind == "list" then a, b = b, a end
  if is_fixed(a) then return end
  if not is_fixed(b) then
    add(at, { kind = "compare", other = { of = b.kind, key = b.key, keys = b.key and b.keys } }, a)
    if default_of(a) and default_of(a) == default_of(b) then
      misuse(at, "both sides have the same default, so they are equal when both keys are absent")
    end
    return
  end
  for _, each in ipairs(b.kind == "choice" and unseen(b.items, a.kind .. (a.key or "")) or { b }) do
    if each.kind == "constant" and each.value ~= nil then
      local is_default = a.default and (a.default.kind ~= "constant" and a.default.kind ~= "none"
                                       or a.default.value == each.value)
      add(at, with_value(each, { kind = "compare", is_default = is_default or nil,
                                 maybe = b.kind == "choice" or nil }), a)
    end
  end
end

visitor.index = index

---@param at Location
---@param a? Symbol
---@param b? Symbol
function visitor.compare(at, a, b)
  if a and b and is_fixed(a) and is_fixed(b) then
    visitor.examine(a)
    visitor.examine(b)
  end
  compare(at, a, b)
end

---@param at Location
---@param a? Symbol
---@param b? Symbol
function visitor.order(at, a, b)
  if a and a.kind == "constant" then a, b = b, a end
  if a and b and b.kind == "constant" and FIELDS.date[a.kind] then add(at, with_value(b, { kind = "order" }), a) end
  if a and a.key then add(at, { kind = "passed" }, a) end
end

---@param at Location
---@param object? Symbol
---@param name any
---@return Symbol?
function visitor.method(at, object, name)
  if object and object.key then add(at, { kind = "passed" }, object) end
  if not METHODS[name] then return nil end
  if object and object.kind == "entity" and object.owner ~= "subject" then
    misuse(at, "only req.subject has %s", name)
  end
  return { kind = "method", name = name }
end

---@param at Location
---@param tested Symbol
---@param true_gives_false boolean
function visitor.test(at, tested, true_gives_false)
  local default = tested.default and tested.default.value
  for _, fact in ipairs(tested.kind == "membership" and tested.facts or {}) do
    fact.negated = true_gives_false or nil
  end
  if tested.kind == "length" or type(default) == "string" or type(default) == "number" then
    misuse(at, "this is taken as true or false, and in Lua every string and every number is true, even \"\" and 0")
  elseif tested.key and (not tested.optional or type(default) == "boolean") then
    add(at, { kind = "truth", optional = tested.optional }, tested)
  end
end

---Each gets the arguments of the helper or the method of its name.
---@type table<string, fun(at: Location, first: Symbol?, second: Symbol?, third: Symbol?, count: integer?): Symbol?>
local CALLS = {}

function CALLS.time(at, text) note_argument(at, "time", text) end
function CALLS.duration(at, text) note_argument(at, "duration", text) end
function CALLS.has_role(at, _, name) note_argument(at, "role", name) end
function CALLS.member_of(at, _, ref) return { kind = "membership", facts = note_argument(at, "group", ref) } end
function CALLS.ipairs(_, list) return { kind = "iterator", items = dataflow.items_of(list) } end
CALLS.pairs = CALLS.ipairs

for _, name in ipairs { "date", "hour", "weekday" } do
  CALLS[name] = function(at, time, zone)
    if text_of(time) then misuse(at, "%s takes the time first, in seconds, and then the zone", name) end
    note_argument(at, "zone", zone)
    return { kind = name }
  end
end

function CALLS.in_cidr(at, address, ranges)
  if dataflow.items_of(address) then misuse(at, "in_cidr takes the address first, and then the ranges") end
  note_argument(at, "address", address)
  local items = dataflow.items_of(ranges)
  for _, range in ipairs(items and unseen(items, "ranges") or { ranges }) do note_argument(at, "range", range) end
end

function CALLS.lookup(at, ref)
  note_argument(at, "entity", ref)
  return OTHER_ENTITY
end

function CALLS.can(at, _, scope, ref)
  for _, fact in ipairs(note_argument(at, "scope", scope)) do fact.resource = text_of(ref) end
  note_argument(at, "resource", ref)
end

for _, name in ipairs { "starts_with", "ends_with" } do
  CALLS[name] = function(at, text, part)
    if text_of(text) and part and not is_fixed(part) then
      misuse(at, "%s takes the text first, and then the part to look for; as it stands, an empty text matches", name)
    end
  end
end

---@param symbol? Symbol
---@return boolean is_list
---@return boolean is_map it has keys and no list items
local function shape_of(symbol)
  local kind = symbol and symbol.kind
  if kind == "list" then return not symbol.has_keys and #symbol.items > 0, symbol.has_keys and #symbol.items == 0 end
  if kind ~= "constant" or type(symbol.value) ~= "table" then return false, false end
  local count, length = #dataflow.items_of(symbol), #symbol.value
  return count > 0 and count == length, count > 0 and length == 0
end

local IS_TEXT = { ref = true, id = true, type = true, tag = true, action = true, role = true }

function CALLS.contains(at, list, value)
  local items = dataflow.items_of(list)
  if select(2, shape_of(list)) then
    misuse(at, "contains looks through a list, and this table has keys; has(t, key) looks for a key")
  elseif items then
    compare(at, value, { kind = "choice", items = items })
  elseif list and list.kind == "context" and list.key then
    compare(at, { kind = "context_item", key = list.key, keys = list.keys }, value)
  end
end

function CALLS.has(at, container, key)
  local is_text = key and (IS_TEXT[key.kind] or text_of(key))
  if is_text and shape_of(container) then
    misuse(at, "has looks for a key, and this table is a list; contains(list, value) looks through one")
  elseif container and container.kind ~= "constant" then
    if is_text and container.kind == "context" and container.key then add(at, { kind = "keyed" }, container) end
    index(at, container, key, true)
  end
end

function CALLS.get(at, container, key, default, count)
  local member = container and container.kind ~= "constant" and index(at, container, key, true)
  if not member or not member.key then return nil end
  member.optional, member.default = true, default or { kind = count == 2 and "none" or "unknown" }
  found[#found].value = text_of(default)
  return member
end

---@param at Location
---@param callee Symbol
---@param arguments Symbol[]
---@return Symbol?
function visitor.call(at, callee, arguments)
  local name = callee.kind == "method" and callee.name or callee.kind == "constant" and names[callee.value]
  local note, first = CALLS[name], arguments[1]
  if METHODS[name] and first and is_fixed(first) then
    return misuse(at, "call it with a colon: req.subject:%s(...)", name)
  elseif MOST_ARGUMENTS[name] and (arguments.count or 0) > MOST_ARGUMENTS[name] then
    misuse(at, "%s ignores what is given after its %s argument%s", name,
           ({ "first", "second", "third" })[MOST_ARGUMENTS[name] - (METHODS[name] and 1 or 0)],
           name == "in_cidr" and "; put the ranges in a list" or "")
  end
  for i = 1, (not note or name == "starts_with" or name == "ends_with") and 3 or 0 do
    visitor.examine(arguments[i])
    if arguments[i] and arguments[i].key then add(at, { kind = "passed" }, arguments[i]) end
  end
  return note and note(at, arguments[1], arguments[2], arguments[3], arguments.count)
end

---`v == true or v == "true"` is belt and braces, and no slip.
---@param facts Fact[]
local function excuse_both_spellings(facts)
  local as_text = {}
  for _, fact in ipairs(facts) do
    if fact.of == "tag" and fact.kind == "compare" and fact.value_type == "string" and fact.value then
      as_text[fact.key .. "=" .. fact.value] = true
    end
  end
  for _, fact in ipairs(facts) do
    local is_other = fact.of == "tag" and fact.kind == "compare" and fact.value_type ~= "string"
    if is_other and as_text[fact.key .. "=" .. tostring(fact.value)] then fact.is_default = true end
  end
end

---Reads conditions until the allowance is spent. What several of them share is noted for the first,
---and for every forbid.
---@param first integer where to start in state.forbids_first
---@param last integer
---@return {number: integer, facts: Fact[]}[] one for each that was read, and at least one
return function(first, last)
  local numbers = state.forbids_first
  local all = {}
  visitor.allowance, visitor.results, lists_seen = MOST_INSTRUCTIONS, {}, {}
  for i = first, last do
    found, examined = {}, {}
    if i <= state.forbid_count then visitor.results, lists_seen = {}, {} end
    dataflow.read(visitor, state.conditions[numbers[i]], { { kind = "request" } }, 0)
    if visitor.allowance < 0 and i > first then break end
    if visitor.allowance < 0 then found[#found + 1] = { kind = "unread" } end
    excuse_both_spellings(found)
    all[#all + 1] = { number = numbers[i], facts = found }
  end
  found, visitor.results, lists_seen = nil, nil, nil
  return all
end
