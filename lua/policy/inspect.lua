-- What the tools may ask of a loaded policy. Each function gets a string and the thread in which
-- conditions run, and returns something that can be JSON.
local host = require "host"
local bytecode = require "policy.bytecode"
local facts_of = require "policy.facts"
local fields = require "policy.fields"
local frame = require "policy.frame"
local slips = require "policy.slips"
local state = require "policy.state"
local survey = require "policy.survey"

local inspect = { locals = frame.locals, evaluate = frame.evaluate, stack = frame.stack, keys = frame.keys }

---A Survey of each condition, by number.
---@return Survey[]
function inspect.conditions()
  local surveys = {}
  for number, condition in ipairs(state.conditions) do surveys[number] = survey(condition) end
  return surveys
end

---The Facts of each condition, by number. One that is wrong whatever the data has a `code` and a `message`.
---@return Fact[][]
function inspect.facts()
  local all = facts_of(state.conditions)
  for _, facts in ipairs(all) do
    for _, fact in ipairs(facts) do fact.code, fact.message = slips.judge(fact) end
  end
  return all
end

---The tag tests that are written as true or false.
---@return {file: string, line: integer, key: string, value: boolean}[]
function inspect.boolean_tests()
  local tests = {}
  for i, test in ipairs(fields.boolean_tests) do
    tests[i] = { file = test.topic.file, line = test.topic.line, key = test.key, value = test.value }
  end
  return tests
end

---Where `require` looks: empty, or ending in a slash.
---@return string
function inspect.folder()
  return host.folder
end

---Calls one of the helpers for a test, or for the prompt.
---@param call string such as `hour(0, "UTC")`, with nothing but literals
---@return any[] result in a list
function inspect.helper(call)
  return { assert(load("return " .. call, "=helper", "t", host.library))() }
end

---@param prototype Prototype
---@param found table[]
local function collect_captures(prototype, found)
  for _, child in ipairs(prototype.children) do
    local names = {}
    for _, upvalue in next, child.upvalues do names[upvalue.name] = true end
    found[#found + 1] = { first_line = child.first_line, last_line = child.last_line, names = names }
    collect_captures(child, found)
  end
  return found
end

---Each file by path: its text, whether a shipped model has the same, and for each of its functions
---the names that it captures.
---@return table<string, table>
function inspect.files()
  local files = {}
  for path, chunk in next, state.chunks do
    local text, as_shipped = state.texts[path], false
    for start in string.gmatch("/" .. path, "/()") do
      as_shipped = as_shipped or host.shipped(string.sub(path, start - 1)) == text
    end
    files[path] = { text = text, shipped = as_shipped, functions = collect_captures(bytecode.of(chunk), {}) }
  end
  return files
end

return inspect
