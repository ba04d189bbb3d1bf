-- Checks the shape of a declaration's body, and copies it into the form that the core compiles.
-- Nothing is skipped quietly: a field that is misspelt or of the wrong type could open a door.
local host = require "host"
local location = require "policy.location"

local quote, sorted_pairs, parse_duration = host.quote, host.library.pairs, host.library.duration

local fields = {}

---`present`, `absent`, and what `is_not` and `subject_tag` returned -> what they were given.
---@type table<table, {word: string, argument: any}>
fields.tag_tests = {}

---Each tag test that is written as true or false, which edition 2 refuses.
---@type {topic: Topic, key: string, value: boolean}[]
fields.boolean_tests = {}

---What `permit` and `forbid` returned -> the declaration. None of it belongs inside another.
---@type table<table, Topic>
fields.named_rules = {}

---Each `when`, by the number that the core knows it by.
---@type function[]
fields.conditions = {}

---The declaration that a problem is about.
---@class Topic: Location
---@field label string
---@field word? string that declared it

---@param topic Topic
---@param format string
---@param ... any
function fields.problem(topic, format, ...)
  location.problem(topic, "%s: " .. format, topic.label, ...)
end

---@param value any
---@return string
function fields.describe(value)
  local test = fields.tag_tests[value]
  if test then return test.word .. ((test.word == "present" or test.word == "absent") and "" or "(...)") end
  if fields.named_rules[value] then return fields.named_rules[value].label end
  if type(value) == "string" then return "the string " .. quote(value) end
  return value == nil and "nil" or "a " .. type(value)
end

---Whether it is a table that the policy wrote, and not one that a word returned.
---@param value any
---@return boolean
function fields.is_table(value)
  return type(value) == "table" and not fields.tag_tests[value] and not fields.named_rules[value]
end

---Splits a table into its list items and the rest. `{ a, nil, b }` is a problem, not a short list.
---@param topic Topic
---@param body table
---@return any[] items
---@return table<string, any> named
function fields.split(topic, body)
  local items, named, count = {}, {}, 0
  for key, value in next, body do
    if type(key) == "string" then named[key] = value else count = count + 1 end
  end
  for i = 1, count do
    if body[i] == nil then
      fields.problem(topic, "item %d of the list is nil", i)
      break
    end
    items[i] = body[i]
  end
  return items, named
end

---One value or a list of them, as a list that is not empty.
---@param topic Topic
---@param field string
---@param value any
---@param may_be_empty? boolean
---@return any[]
local function as_list(topic, field, value, may_be_empty)
  if not fields.is_table(value) then return { value } end
  local items, named = fields.split(topic, value)
  if next(named) then
    fields.problem(topic, "%s must be a list, and has the key %s", field,
                   quote((host.library.next(named))))
  elseif #items == 0 and not may_be_empty then
    fields.problem(topic, "%s is an empty list, which nothing could match", field)
  end
  return items
end

---@param topic Topic
---@param field string
---@param items any[]
---@return string[]
function fields.strings(topic, field, items)
  local strings = {}
  for _, item in ipairs(items) do
    if type(item) == "string" then
      strings[#strings + 1] = item
    else
      fields.problem(topic, "%s must be strings, not %s", field, fields.describe(item))
    end
  end
  return strings
end

---A reader of a name or a list of names, which gives them as a set.
---@param may_be_empty? boolean
---@return fun(topic: Topic, field: string, value: any): table<string, true>?
local function names(may_be_empty)
  return function(topic, field, value)
    local set = {}
    for _, name in ipairs(fields.strings(topic, field, as_list(topic, field, value, may_be_empty))) do
      set[name] = true
    end
    return next(set) and set or nil
  end
end

fields.names = names(false)
fields.any_names = names(true)

---@param topic Topic
---@param field string
---@param value any
---@return string[]
function fields.scopes(topic, field, value)
  return fields.strings(topic, field, as_list(topic, field, value, true))
end

---@param topic Topic
---@param field string
---@param value any
---@return string?
function fields.text(topic, field, value)
  if type(value) == "string" then return value end
  fields.problem(topic, "%s must be a string, not %s", field, fields.describe(value))
end

---@param topic Topic
---@param field string
---@param value any
---@return integer?
function fields.condition(topic, field, value)
  if type(value) ~= "function" then
    return fields.problem(topic, "%s must be a function(req), not %s", field, fields.describe(value))
  end
  table.insert(fields.conditions, value)
  return #fields.conditions
end

---@param topic Topic
---@param field string
---@param value any
---@return integer? seconds
function fields.duration(topic, field, value)
  if type(value) ~= "string" then
    return fields.problem(topic, '%s must be a string such as "1h", not %s', field, fields.describe(value))
  end
  local valid, seconds = pcall(parse_duration, value)
  if not valid and seconds == "not enough memory" then error(seconds, 0) end
  if valid and seconds > 0 then return seconds end
  fields.problem(topic, "%s: %s", field, valid and "it must be longer than zero" or seconds)
end

---As in data, a whole number stands for its text.
---@param topic Topic
---@param label string
---@param value any
---@return table<string, true>
local function tag_values(topic, label, value)
  local set = {}
  for _, item in ipairs(as_list(topic, label, value)) do
    if type(item) == "string" or math.type(item) == "integer" then
      set[tostring(item)] = true
    else
      fields.problem(topic, "%s is compared with text, so write %s as a string", label,
                     fields.describe(item))
    end
  end
  return set
end

---@param topic Topic
---@param key string
---@param value any
---@return table
local function tag_test(topic, key, value)
  local made, label = fields.tag_tests[value], "tag " .. quote(key)
  if type(value) == "boolean" then
    table.insert(fields.boolean_tests, { topic = topic, key = key, value = value })
    return { test = value and "present" or "absent" }
  end
  if not made then return { test = "one_of", values = tag_values(topic, label, value) } end
  if made.word == "present" or made.word == "absent" then return { test = made.word } end
  if made.word == "subject_tag" then
    return { test = "subject_tag", key = fields.text(topic, "the key of subject_tag", made.argument) }
  end
  if made.argument == nil then fields.problem(topic, "%s: is_not needs a value", label) end
  return { test = "none_of", values = tag_values(topic, label, made.argument) }
end

---@param topic Topic
---@param field string
---@param value any
---@return table?
function fields.tags(topic, field, value)
  local is_table = fields.is_table(value)
  local items, named = fields.split(topic, is_table and value or {})
  if not is_table or #items > 0 then
    return fields.problem(topic, '%s must give a test for each key, as in { env = "dev" }', field)
  end
  local tests = {}
  for key, test in sorted_pairs(named) do
    tests[key] = tag_test(topic, key, test)
  end
  return tests
end

---Reads a body with one reader for each field that it may have.
---@param topic Topic
---@param body table
---@param readers table<string, fun(topic: Topic, field: string, value: any): any>
---@return table declaration
---@return any[] items
function fields.read(topic, body, readers)
  local declaration = { file = topic.file, line = topic.line }
  local items, named = fields.split(topic, body)
  for key, value in sorted_pairs(named) do
    if readers[key] then
      declaration[key] = readers[key](topic, key, value)
    else
      local known = {}
      for name in sorted_pairs(readers) do known[#known + 1] = name end
      local hint = host.hint(key, readers)
      fields.problem(topic, "unknown field %s%s", quote(key),
                     hint ~= "" and hint or "; the fields here are " .. table.concat(known, ", "))
    end
  end
  return declaration, items
end

return fields
