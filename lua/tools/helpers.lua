-- A policy's helpers and tag tests, for test files and for the prompt.
local graph = require "tools.graph"
local text = require "tools.text"

local helpers = {}

---What `present`, `absent` and `is_not` stand for.
---@type table<table, {word: string, values: any}>
helpers.tag_tests = setmetatable({}, { __mode = "k" })

---@param word string
---@param values? any
---@return table
local function tag_test(word, values)
  local token = {}
  helpers.tag_tests[token] = { word = word, values = values }
  return token
end

---@param value any
---@return string
local function literal(value)
  if type(value) ~= "table" then return ("%q"):format(value) end
  return "{" .. table.concat(text.map(value, literal), ",") .. "}"
end

---@param engine Engine
---@param ref string
---@return table entity as a condition sees one
local function lookup(engine, ref)
  local entry = graph.need(engine, type(ref) == "table" and ref.ref or ref)
  local kind, id = entry.ref:match "^(.-):(.*)"
  return { ref = entry.ref, type = kind, id = id, tags = entry.tags or {}, properties = entry.properties or {},
           parent = entry.parent and lookup(engine, entry.parent) }
end

---@param current fun(): Engine
---@return table<string, any> globals
function helpers.new(current)
  local made = { present = tag_test "present", absent = tag_test "absent" }

  for name in ("starts_with ends_with in_cidr time duration date hour weekday"):gmatch "%S+" do
    made[name] = function(...) -- the engine's own, so that the two cannot differ
      local arguments = table.pack(...)
      for i = 1, arguments.n do arguments[i] = literal(arguments[i]) end
      return current():inspect("helper", name .. "(" .. table.concat(arguments, ",") .. ")")[1]
    end
  end
  function made.is_not(values) return tag_test("is_not", values) end
  function made.lookup(ref) return lookup(current(), ref) end
  function made.has(t, key) return t[key] ~= nil end
  function made.get(t, key, default)
    if t[key] == nil then return default end
    return t[key]
  end
  function made.contains(list, value)
    for _, item in ipairs(list) do
      if item == value then return true end
    end
    return false
  end
  return made
end

return helpers
