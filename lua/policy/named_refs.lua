-- The refs that a policy names: those in its rules' fields, and the strings that its conditions reach.
local host = require "host"
local bytecode = require "policy.bytecode"
local freeze = require "policy.freeze"
local state = require "policy.state"

local sorted_pairs = host.library.pairs

---@param prototype Prototype
---@param queue any[]
local function add_constants(prototype, queue)
  for _, constant in next, prototype.constants do
    if type(constant) == "string" then queue[#queue + 1] = constant end
  end
  for _, child in ipairs(prototype.children) do add_constants(child, queue) end
end

---Of the globals, only those that the function names.
---@param f function
---@param queue any[]
local function add_reached(f, queue)
  local uses = bytecode.uses(f)
  add_constants(bytecode.of(f), queue)
  for i, captured in freeze.upvalues(f) do
    local is_globals = debug.getupvalue(f, i) == "_ENV" and type(captured) == "table"
    for _, use in ipairs(is_globals and uses or {}) do
      if use.upvalue == i and use.key then
        queue[#queue + 1] = use.key == "require" and state.results or rawget(freeze.contents(captured), use.key)
      end
    end
    if not is_globals then queue[#queue + 1] = captured end
  end
end

---@param condition function
---@param seen table<any, true> by earlier conditions
---@param note fun(text: string)
local function each_string(condition, seen, note)
  local queue = { condition }
  for _, value in ipairs(queue) do
    if not seen[value] and value == value then -- NaN cannot be a key
      seen[value] = true
      if type(value) == "string" then note(value) end
      if freeze.file_of(value) then add_reached(value, queue) end
      for key, item in next, type(value) == "table" and freeze.contents(value) or {} do
        queue[#queue + 1] = key
        queue[#queue + 1] = item
      end
    end
  end
end

---@param document table
---@param conditions function[]
---@return table<string, Location>
return function(document, conditions)
  local named, seen = {}, {}

  local function note(ref, file, line)
    if document.types[string.match(ref, "^(.-):.")] and utf8.len(ref) and not named[ref] then
      named[ref] = { file = file, line = line }
    end
  end
  local function note_fields(declaration)
    for _, field in ipairs { "entities", "refs", "member_of" } do
      for ref in next, declaration[field] or {} do note(ref, declaration.file, declaration.line) end
    end
    local selector = declaration.subjects or not declaration.items and declaration.except
    if selector then note_fields(selector) end
  end

  for _, rule in sorted_pairs(document.rules) do note_fields(rule) end
  for _, role in sorted_pairs(document.roles) do
    for _, rule in ipairs(role.rules) do note_fields(rule) end
  end
  for _, condition in ipairs(conditions) do
    local file, line = freeze.file_of(condition), debug.getinfo(condition, "S").linedefined
    each_string(condition, seen, function(text) note(text, file, line) end)
  end
  return named
end
