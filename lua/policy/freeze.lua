-- Makes everything that a condition can reach read-only, so that no request can affect another.
--
-- A table's entries move to a hidden one, its metatable's `contents`, and writing to it raises.
-- Policy code has no raw access and no metatables, so there is no way round that. A function that
-- keeps state, by assigning to a captured local or by being an iterator under way, is replaced with
-- one that raises. Where a condition is sure to hold such a function, the policy is refused.
local host = require "host"
local bytecode = require "policy.bytecode"
local location = require "policy.location"

local quote = host.quote

local freeze = {}

local RULE = "nothing that a condition does may be visible to a later one"

---@param _ table
---@param key any
local function refuse_write(_, key)
  local name = type(key) == "string" and quote(key) or "an entry"
  error("cannot set " .. name .. " in a global or shared table: " .. RULE, 0)
end

---@param frozen table
---@return integer
local function length(frozen)
  return #getmetatable(frozen).contents
end

---The entries of a table, frozen or not.
---@param t table
---@return table
function freeze.contents(t)
  local metatable = getmetatable(t)
  return metatable and metatable.contents or t
end

---The file of a function that the policy defines.
---@param f any
---@return string?
function freeze.file_of(f)
  return type(f) == "function" and string.match(debug.getinfo(f, "S").source, "^@(.*)") or nil
end

---@param f function
---@return fun(): integer?, any
function freeze.upvalues(f)
  local i = 0
  return function()
    i = i + 1
    local name, value = debug.getupvalue(f, i)
    return name and i, value
  end
end

local library_functions = {}
for _, value in next, host.library do
  for _, f in next, type(value) == "table" and value or { value } do library_functions[f] = true end
end

---How a function keeps state, if it does.
---@param f function
---@return string? how
---@return Location? where
local function state_of(f)
  local info, file = debug.getinfo(f, "Su"), freeze.file_of(f)
  if info.what == "C" and info.nups > 0 and not library_functions[f] then
    return "uses an iterator that was started when the policy loaded"
  end
  for _, use in ipairs(file and info.nups > 0 and bytecode.uses(f) or {}) do
    if use.kind == "assign" then
      return "assigns to the captured local " .. quote(use.name), { file = file, line = use.line }
    end
  end
end

---Refuses a function that keeps state, and those that it has captured directly.
---@param f function
---@param seen table<function, true>
local function refuse_state(f, seen)
  if seen[f] or not freeze.file_of(f) then return end
  seen[f] = true
  local how, where = state_of(f)
  if how then location.problem(where, "a condition %s, and %s", how, RULE) end
  for _, value in freeze.upvalues(f) do refuse_state(value, seen) end
end

---@param conditions function[]
---@param roots table whatever else a condition can reach
function freeze.all(conditions, roots)
  local replacements, queue, checked = {}, {}, {}

  local function reach(value)
    local kind = type(value)
    if kind ~= "table" and kind ~= "function" then return value end
    if not replacements[value] then
      local how = kind == "function" and not checked[value] and state_of(value)
      replacements[value] = how and function() error("this function " .. how .. ", and " .. RULE, 0) end
        or value
      if not how then queue[#queue + 1] = value end
    end
    return replacements[value]
  end

  for _, condition in ipairs(conditions) do refuse_state(condition, checked) end
  for i, condition in ipairs(conditions) do conditions[i] = reach(condition) end
  for _, root in ipairs(roots) do reach(root) end

  for _, value in ipairs(queue) do
    if type(value) == "table" then
      local contents = {}
      for key, item in next, value do contents[key] = reach(item) end
      for key in next, contents do rawset(value, key, nil) end
      setmetatable(contents, getmetatable(value))
      setmetatable(value, { contents = contents, __index = contents, __newindex = refuse_write,
                            __len = length })
    elseif freeze.file_of(value) then
      for i, captured in freeze.upvalues(value) do debug.setupvalue(value, i, reach(captured)) end
    end
  end
end

return freeze
