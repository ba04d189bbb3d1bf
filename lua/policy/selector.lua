-- Reads a rule's `subjects`, as fields.lua reads its other fields.
local host = require "host"
local fields = require "policy.fields"

local read_selector

---@param topic Topic
---@param field string
---@param value any
---@return table?
local function read_tags(topic, field, value)
  local tests = fields.tags(topic, field, value)
  for key, test in host.library.pairs(tests or {}) do
    if test.test == "subject_tag" then
      fields.problem(topic, "tag %s: subject_tag would compare the subject with itself; it belongs in the rule's "
                     .. "own tags", host.quote(key))
    end
  end
  if tests and not next(tests) then fields.problem(topic, "%s is empty, so it would pick everybody", field) end
  return tests
end

---@param topic Topic
---@param field string
---@param value any
---@param depth integer
---@return table?
function read_selector(topic, field, value, depth)
  local inner = { file = topic.file, line = topic.line, label = topic.label .. ": " .. field }
  if depth > host.DECLARATION_DEPTH then
    return fields.problem(topic, "it is nested deeper than the limit of %d", host.DECLARATION_DEPTH)
  end
  if type(value) ~= "string" and not fields.is_table(value) then
    return fields.problem(topic, '%s must be refs, or a table such as { member_of = "team:x" }, not %s', field,
                          fields.describe(value))
  end
  if type(value) == "table" and not next(value) then
    return fields.problem(topic, "%s is empty; give refs, or type, member_of, tags or except", field)
  end
  local selector, items = fields.read(inner, type(value) == "table" and value or { value }, {
    type = fields.names, member_of = fields.names, tags = read_tags,
    except = function(_, _, except) return read_selector(inner, "except", except, depth + 1) end,
  })
  selector.refs = #items > 0 and fields.names(inner, "the items of its list", items) or nil
  return selector
end

---@param topic Topic
---@param field string
---@param value any
---@return table?
return function(topic, field, value)
  return read_selector(topic, field, value, 1)
end
