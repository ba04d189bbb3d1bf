-- What a condition may read, whichever way it goes. The analysis of core/search/analysis stops
-- following a condition where it reads something open, and trusts this list for the rest. So it errs
-- on one side only, unlike facts.lua: code that it cannot follow may read everything.
--
-- A condition gets at the parts of `req` by their names. Those are constants in its code, unless it
-- computes a key or walks a table. That is harmless where the table is known to be the policy's own,
-- or a part of `req` that leads to no other.
local host = require "host"
local bytecode = require "policy.bytecode"
local environment = require "policy.environment"
local freeze = require "policy.freeze"

local may_read = {}

local OP = bytecode.OP

-- These hold nothing but data, whose keys the policy does not choose.
local DATA_FIELDS = { context = true, properties = true, tags = true }
-- The library's functions that read members of a table, with the arguments that give it and the key.
local READERS = { get = { table = 1, key = 2 }, has = { table = 1, key = 2 }, pairs = { table = 1 },
                  next = { table = 1 } }
local QUESTIONS = { has_role = "roles", can = "scopes", member_of = "groups" }

---@class MayRead
---@field everything? true
---@field fields table<string, true> of `req` and its entities, and the subject's methods
---@field keys table<string, true> of those, and of tags, properties and the context
---@field any_key table<string, true> those of DATA_FIELDS in which it computes a key
---@field roles table<string, true>|true that it gives to has_role; true for any
---@field scopes table<string, true>|true likewise for can
---@field groups table<string, true>|true likewise for member_of
---@field asks_elsewhere? true it may give `can` what is neither the resource nor above it
---@field lookup? true
---@field stores_data_field? true it may put something else under the name of one of DATA_FIELDS
---@field trusts_data_field? true

---@return MayRead
function may_read.new()
  return { fields = {}, keys = {}, any_key = {}, roles = {}, scopes = {}, groups = {} }
end

---One function's code, with what is known about it.
---@class Code
---@field found MayRead
---@field prototype Prototype
---@field captured table<integer, {value: any}> those of its upvalues that were fixed when the policy loaded
---@field sources table<integer, integer[]> for each instruction, the jumps that lead to it
---@field has_request boolean its first register always holds `req`
---@field shared table<integer, true> the registers that an inner function may assign to

---@param instruction integer
---@return integer op, integer a, integer b, integer c
local function decode(instruction)
  return instruction & 0x7f, instruction >> 7 & 0xff, instruction >> 16 & 0xff, instruction >> 24
end

---@param code Code
---@param pc integer
---@param register integer
---@return boolean
local function writes(code, pc, register)
  local first, last = bytecode.written_by(code.prototype.code[pc])
  return register >= first and register <= last
end

---The one instruction that can have set a register, as it is when another one runs.
---@param code Code
---@param pc integer
---@param register integer
---@return integer?
local function definition(code, pc, register)
  local start = pc - 1
  while start > 0 and not writes(code, start, register) do start = start - 1 end
  if start == 0 or code.shared[register] then return nil end
  local at, stop = start + 1, pc
  while at <= stop do -- no way in but through `start`, and a loop round `pc` leaves the register alone
    for _, source in ipairs(code.sources[at] or {}) do
      if source < start then return nil end
      stop = math.max(stop, source)
    end
    if at >= pc and stop > pc and writes(code, at, register) then return nil end
    at = at + 1
  end
  return start
end

---What is known of a value: that the policy made it while loading, or which data of `req` it is in.
---@alias Origin {fixed: true?, value: any, data: string?}

---@param container? Origin
---@param key any nil if it is computed
---@return Origin?
local function member_of(container, key)
  if not container then return DATA_FIELDS[key] and { data = key } or nil end
  if container.data then return container end
  local known = key ~= nil and type(container.value) == "table"
  return { fixed = true, value = known and rawget(freeze.contents(container.value), key) or nil }
end

---@param code Code
---@param pc integer
---@param register integer
---@return Origin?
local function origin(code, pc, register)
  local start = definition(code, pc, register)
  if not start then return nil end
  local instruction, constants = code.prototype.code[start], code.prototype.constants
  local op, _, b, c = decode(instruction)
  if op == OP.MOVE then return origin(code, start, b) end
  if op == OP.LOADK then return { fixed = true, value = bytecode.constant(code.prototype, instruction >> 15) } end
  if op == OP.LOADI then return { fixed = true, value = 0 } end -- no name, whichever it is
  if op == OP.GETUPVAL then return code.captured[b] end
  if op == OP.GETTABUP then return member_of(code.captured[b], constants[c]) end
  if op == OP.GETFIELD then return member_of(origin(code, start, b), constants[c]) end
  if op == OP.GETI or op == OP.GETTABLE then return member_of(origin(code, start, b), nil) end
end

---@param known? Origin
---@return string|number|nil
local function scalar_of(known)
  local value = known and known.value
  return (type(value) == "string" or type(value) == "number") and value or nil
end

---Notes that the code reads a member.
---@param found MayRead
---@param container? Origin
---@param key string|number|nil nil if it is computed
local function note_member(found, container, key)
  if container and container.value == host.library.string and not key then found.everything = true end -- gsub
  if container and container.fixed then return end
  if container then found.trusts_data_field = true end
  if type(key) == "string" then
    found.keys[key] = true
    if not container then found.fields[key] = true end
  elseif key == nil and container then
    found.any_key[container.data] = true
  elseif key == nil then
    found.everything = true
  end
end

---The call whose function an instruction has loaded, if that is all that becomes of the value.
---@param code Code
---@param pc integer
---@param register integer
---@return integer? call
---@return fun(position: integer): Origin? argument
local function call_of(code, pc, register)
  for at = pc + 1, #code.prototype.code do
    local op, a, b = decode(code.prototype.code[at])
    if (op == OP.CALL or op == OP.TAILCALL) and a == register then
      if definition(code, at, register) ~= pc then return nil end
      return at, function(position) return (b == 0 or position < b) and origin(code, at, a + position) or nil end
    end
    if writes(code, at, register) then return nil end
  end
end

---How the code has come to a value from `req` by constant fields, if it has: "req.resource.ref".
---@param code Code
---@param pc integer
---@param register integer
---@return string?
local function path_of(code, pc, register)
  if register == 0 and code.has_request then return "req" end
  local start = definition(code, pc, register)
  if not start then return nil end
  local op, _, b, c = decode(code.prototype.code[start])
  local from = (op == OP.MOVE or op == OP.GETFIELD) and path_of(code, start, b)
  return from and (op == OP.MOVE and from or from .. "." .. code.prototype.constants[c]) or nil
end

---@param path? string
---@return boolean
local function is_resource_or_above(path)
  local entity = string.gsub(string.gsub(path or "", "%.ref$", ""), "%.parent", "")
  return entity == "req.resource" or entity == "req.grant.at"
end

---@param code Code
---@param pc integer
---@param register integer
---@param name string
local function note_method(code, pc, register, name)
  local found, list = code.found, QUESTIONS[name]
  local call, argument = call_of(code, pc, register)
  found.fields[name] = true
  if name == "can" and not (call and is_resource_or_above(path_of(code, call, register + 3))) then
    found.asks_elsewhere = true
  end
  if list and found[list] ~= true then
    local asked = call and scalar_of(argument(2))
    if asked then found[list][tostring(asked)] = true else found[list] = true end
  elseif name == "gsub" then -- which looks up what it has matched, if it is given a table
    local replacement = call and definition(code, call, register + 3)
    if not (replacement and decode(code.prototype.code[replacement]) == OP.CLOSURE) then
      note_member(found, call and argument(3), nil)
    end
  end
end

---Notes a read by a constant name, other than a call of a method.
---@param code Code
---@param container? Origin
---@param name any
local function note_field(code, container, name)
  note_member(code.found, container, name)
  if QUESTIONS[name] and not container then code.found[QUESTIONS[name]] = true end
  if name == "can" and not container then code.found.asks_elsewhere = true end
  if name == "gsub" and not (container and container.data) then code.found.everything = true end
end

---@param code Code
---@param pc integer
---@param register integer
---@param reader {table: integer, key: integer?}
local function note_reader(code, pc, register, reader)
  local call, argument = call_of(code, pc, register)
  if not call then
    code.found.everything = true
  else
    note_field(code, argument(reader.table), reader.key and scalar_of(argument(reader.key)))
  end
end

---@param code Code
---@param pc integer
local function note_instruction(code, pc)
  local instruction, constants = code.prototype.code[pc], code.prototype.constants
  local op, a, b, c = decode(instruction)
  if op == OP.GETTABUP then
    note_field(code, code.captured[b], constants[c])
    local reader = READERS[environment.library_names[(member_of(code.captured[b], constants[c]) or {}).value]]
    if reader then note_reader(code, pc, a, reader) end
  elseif op == OP.GETFIELD then
    note_field(code, origin(code, pc, b), constants[c])
  elseif op == OP.GETTABLE then
    note_field(code, origin(code, pc, b), scalar_of(origin(code, pc, c)))
  elseif op == OP.SELF and instruction >> 15 & 1 == 1 then
    note_method(code, pc, a, constants[c])
  elseif op == OP.SELF then
    note_field(code, nil, scalar_of(origin(code, pc, c)))
  elseif op == OP.SETTABLE or (op == OP.SETFIELD or op == OP.SETTABUP) and DATA_FIELDS[constants[b]] then
    code.found.stores_data_field = true
  end
end

---@param found MayRead
---@param prototype Prototype
---@param captured table<integer, Origin>
---@param gets_request? boolean
local function note_code(found, prototype, captured, gets_request)
  local code = { found = found, prototype = prototype, captured = captured, sources = {}, shared = {} }
  for pc, instruction in ipairs(prototype.code) do
    local target = bytecode.jump_of(pc, instruction)
    if target then
      code.sources[target] = code.sources[target] or {}
      table.insert(code.sources[target], pc)
    end
  end
  for _, register in ipairs(bytecode.shared_registers(prototype)) do code.shared[register] = true end
  code.has_request = gets_request and prototype.parameters > 0 and not code.shared[0]
  for pc in ipairs(prototype.code) do code.has_request = code.has_request and not writes(code, pc, 0) end
  for pc in ipairs(prototype.code) do note_instruction(code, pc) end
  for _, child in ipairs(prototype.children) do
    local inherited = {}
    for i, upvalue in next, child.upvalues do
      if not upvalue.local_of_parent then inherited[i] = captured[upvalue.index] end
    end
    note_code(found, child, inherited)
  end
end

---Adds what one of the policy's functions reads. The caller follows the values that it refers to.
---@param found MayRead
---@param f function
---@param is_condition boolean the caller sets `asks_elsewhere` if other code may call it too
function may_read.add_function(found, f, is_condition)
  local captured = {}
  for i, value in freeze.upvalues(f) do captured[i - 1] = { fixed = true, value = value } end
  note_code(found, bytecode.of(f), captured, is_condition)
  if found.stores_data_field and found.trusts_data_field then found.everything = true end
end

---Adds one of the library's functions.
---@param found MayRead
---@param name string
---@param is_global boolean the code reads it from the globals, which add_function has seen
function may_read.add_library_function(found, name, is_global)
  if name == "lookup" then found.lookup = true end
  if READERS[name] and not is_global or name == "string.gsub" then found.everything = true end
end

return may_read
