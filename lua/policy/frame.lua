-- Looks at a condition that the debugger has stopped. It runs in a thread of its own, and is given
-- the condition's.
local host = require "host"
local freeze = require "policy.freeze"
local state = require "policy.state"

local library = host.library

local frame = {}

local DEPTH, ITEMS = 4, 30
local STOPPED = 1 -- its level there, below the C function that made this thread

---@param value any
---@param depth integer
---@return string
local function show(value, depth)
  if type(value) == "string" then return host.quote(value) end
  if library.type(value) ~= "table" then return library.tostring(value) end
  if depth == DEPTH then return "{...}" end
  value = host.unchecked(value)
  local parts = {}
  for key, item in library.pairs(value) do
    if #parts == ITEMS then
      parts[#parts + 1] = "..."
      break
    end
    local label = key == #parts + 1 and "" or type(key) == "string" and string.match(key, "^[%a_][%w_]*$")
      and key .. " = " or "[" .. show(key, DEPTH) .. "] = "
    local is_link = type(item) == "userdata" and library.tostring(item) ~= "table" and depth > 0
    parts[#parts + 1] = label .. (is_link and library.tostring(item) or show(item, depth + 1))
  end
  return #parts == 0 and "{}" or "{ " .. table.concat(parts, ", ") .. " }"
end

---The variables in scope, outermost first.
---@param thread thread
---@return {name: string, value: any}[]
local function variables(thread)
  local found, f = {}, debug.getinfo(thread, STOPPED, "f").func
  for i, value in freeze.upvalues(f) do
    found[#found + 1] = { name = debug.getupvalue(f, i), value = value }
  end
  for i = 1, math.maxinteger do
    local name, value = debug.getlocal(thread, STOPPED, i)
    if not name then return found end
    if string.sub(name, 1, 1) ~= "(" then found[#found + 1] = { name = name, value = value } end
  end
end

---@param _ string
---@param thread thread
---@return string[] lines
function frame.locals(_, thread)
  local lines = {}
  for _, variable in ipairs(variables(thread)) do
    if variable.name ~= "_ENV" then lines[#lines + 1] = variable.name .. " = " .. show(variable.value, 0) end
  end
  return lines
end

---An expression sees what the stopped line sees, and `req`. It can change nothing that is shared.
---@param expression string
---@param thread thread
---@return table results packed
---@return table<string, {value: any}> visible
local function run(expression, thread)
  local visible = { req = { value = host.request() } }
  for _, variable in ipairs(variables(thread)) do visible[variable.name] = variable end
  local scope = setmetatable({}, { __index = function(_, name)
    if visible[name] then return visible[name].value end
    return state.globals[name]
  end })
  local chunk, message = load("return " .. expression, "=expression", "t", scope)
  if not chunk then error((string.gsub(message, "^expression:%d+: ", "")), 0) end
  return table.pack(chunk()), visible
end

---For completion: the keys of an expression's value, or without an expression the names in scope.
---@param expression string
---@param thread thread
---@return table<string, true>
function frame.keys(expression, thread)
  local results, visible = run(expression, thread)
  local keys = {}
  for _, t in ipairs(expression == "" and { visible, state.globals } or { host.unchecked(results[1]) }) do
    for key in library.pairs(t) do keys[tostring(key)] = type(key) == "string" and key ~= "_ENV" or nil end
  end
  return keys
end

---@param expression string
---@param thread thread
---@return string[] lines
function frame.evaluate(expression, thread)
  local results, visible = run(expression, thread)
  local lines = {}
  if results.n == 1 and results[1] == visible.req.value then
    for key, value in library.pairs(results[1]) do lines[#lines + 1] = "req." .. key .. " = " .. show(value, 0) end
    return lines
  end
  for i = 1, results.n do lines[i] = show(results[i], 0) end
  return lines
end

---@param _ string
---@param thread thread
---@return string[] lines the calls under way, innermost first
function frame.stack(_, thread)
  local lines = {}
  for level = STOPPED, math.maxinteger do
    local call = debug.getinfo(thread, level, "Slnf")
    if not call then return lines end
    local file = freeze.file_of(call.func)
    if file then
      lines[#lines + 1] = string.format("%s:%d in %s", file, call.currentline, call.name or "a condition")
    end
  end
end

return frame
