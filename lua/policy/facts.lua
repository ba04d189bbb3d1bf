-- What a condition does with the request and with the helpers, as far as dataflow.lua can see.
local host = require "host"
local dataflow = require "policy.dataflow"
local freeze = require "policy.freeze"

local MOST_INSTRUCTIONS = 500000 -- of all conditions together, which keeps it within the budget for loading

---@class Fact: Location
---@field kind "argument"|"read"|"compare"|"truth"|"passed"|"unread"
---@field use? string of an argument: range, address, time, duration, zone, group, role, scope, resource or entity
---@field of? string what is read, compared or tested: tag, context, entity, ref, id, type, action, or a part of a date
---@field key? string of a tag, or the keys into the context with dots between
---@field keys? string[] the same one by one
---@field owner? string of a tag: subject, resource or other
---@field optional? boolean it is read with `get` or `has`
---@field value? string|number|boolean the constant, unless it is nil or a table
---@field value_type? string
---@field is_default? boolean the constant may also be the default given to `get`
---@field maybe? boolean the constant is only one of several that could be there
---@field negated? boolean of a group: being in it makes the condition false
---@field resource? string of a scope: the ref that it is asked about

local names = {}
for name, value in next, freeze.contents(host.library) do names[value] = name end

local METHODS = { member_of = true, has_role = true, can = true }
local TIME_PARTS = { hour = true, weekday = true, year = true, month = true, day = true, minute = true, second = true }
local FIELDS = {
  request = { subject = { kind = "entity", owner = "subject" }, resource = { kind = "entity", owner = "resource" },
              context = { kind = "context", keys = {} }, action = { kind = "action_table" },
              grant = { kind = "grant" } },
  action_table = { name = { kind = "action" } },
  grant = { at = { kind = "entity", owner = "other" }, to = { kind = "entity", owner = "other" } },
  entity = { ref = { kind = "ref" }, id = { kind = "id" }, type = { kind = "type" },
             parent = { kind = "entity", owner = "other" } },
}

---@type Fact[]
local found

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

---@param symbol? Symbol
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
  for _, each in ipairs(maybe and symbol.items or { symbol }) do
    if each.kind == "constant" and (text_of(each) or not maybe) then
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
  if container.kind == "date" and TIME_PARTS[name] then return { kind = name } end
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

---@param at Location
---@param a? Symbol
---@param b? Symbol
local function compare(at, a, b)
  if a and (a.kind == "constant" or a.kind == "choice") then a, b = b, a end
  if not a or not b or a.kind == "constant" or a.kind == "choice" then return end
  if b.kind == "entity" and (a.kind == "tag" or a.kind == "ref" or a.kind == "id") then a, b = b, a end
  if a.kind == "entity" and (b.kind == "tag" or b.kind == "ref" or b.kind == "id") then
    add(at, { kind = "compare", value_type = "string" }, a)
  end
  for _, each in ipairs(b.kind == "choice" and b.items or { b }) do
    if each.kind == "constant" and each.value ~= nil then
      local is_default = a.default and (a.default.kind ~= "constant" or a.default.value == each.value)
      add(at, with_value(each, { kind = "compare", is_default = is_default or nil,
                                 maybe = b.kind == "choice" or nil }), a)
    end
  end
end

local visitor = { index = index, compare = compare }

---@param name string
---@return Symbol?
function visitor.method(name)
  return METHODS[name] and { kind = "method", name = name } or nil
end

---@param at Location
---@param tested Symbol
---@param true_gives_false boolean
function visitor.test(at, tested, true_gives_false)
  local default = tested.default and tested.default.value
  for _, fact in ipairs(tested.kind == "membership" and tested.facts or {}) do
    fact.negated = true_gives_false or nil
  end
  if tested.key and (not tested.optional or type(default) == "boolean") then add(at, { kind = "truth" }, tested) end
end

---Each gets the arguments of the helper or the method of its name.
---@type table<string, fun(at: Location, first: Symbol?, second: Symbol?, third: Symbol?): Symbol?>
local CALLS = {}

function CALLS.time(at, text) note_argument(at, "time", text) end
function CALLS.duration(at, text) note_argument(at, "duration", text) end
function CALLS.has_role(at, _, name) note_argument(at, "role", name) end
function CALLS.member_of(at, _, ref) return { kind = "membership", facts = note_argument(at, "group", ref) } end
function CALLS.ipairs(_, list) return { kind = "iterator", items = dataflow.items_of(list) } end
CALLS.pairs = CALLS.ipairs

for _, name in ipairs { "date", "hour", "weekday" } do
  CALLS[name] = function(at, _, zone)
    note_argument(at, "zone", zone)
    return { kind = name }
  end
end

function CALLS.in_cidr(at, address, ranges)
  note_argument(at, "address", address)
  for _, range in ipairs(dataflow.items_of(ranges) or { ranges }) do note_argument(at, "range", range) end
end

function CALLS.lookup(at, ref)
  note_argument(at, "entity", ref)
  return FIELDS.entity.parent
end

function CALLS.can(at, _, scope, ref)
  for _, fact in ipairs(note_argument(at, "scope", scope)) do fact.resource = text_of(ref) end
  note_argument(at, "resource", ref)
end

function CALLS.contains(at, list, value)
  local items = dataflow.items_of(list)
  if items then compare(at, value, { kind = "choice", items = items }) end
end

function CALLS.has(at, container, key)
  if container and container.kind ~= "constant" then index(at, container, key, true) end
end

function CALLS.get(at, container, key, default)
  local member = container and (container.kind == "tags" or container.kind == "context")
    and index(at, container, key, true)
  if not member then return nil end
  member.optional, member.default = true, default or { kind = "unknown" }
  return member
end

---@param at Location
---@param callee Symbol
---@param arguments Symbol[]
---@return Symbol?
function visitor.call(at, callee, arguments)
  local note = CALLS[callee.kind == "method" and callee.name or callee.kind == "constant" and names[callee.value]]
  for i = 1, note and 0 or 3 do
    if arguments[i] and arguments[i].key then add(at, { kind = "passed" }, arguments[i]) end
  end
  return note and note(at, arguments[1], arguments[2], arguments[3])
end

---@param conditions function[]
---@return Fact[][] by condition
return function(conditions)
  local all = {}
  visitor.allowance, visitor.reading = MOST_INSTRUCTIONS, {}
  for number, condition in ipairs(conditions) do
    found = {}
    dataflow.read(visitor, condition, { { kind = "request" } }, 0)
    if visitor.allowance < 0 then found[#found + 1] = { kind = "unread" } end
    all[number] = found
  end
  return all
end
