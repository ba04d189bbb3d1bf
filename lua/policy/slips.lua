-- The slips in conditions that are wrong whatever the data. Edition 2 refuses them, and lint reports them.
local host = require "host"
local facts_of = require "policy.facts"
local location = require "policy.location"
local state = require "policy.state"

local slips = {}

local helpers = host.library

---Each raises as the condition would.
---@type table<string, fun(text: string)>
local READERS = {
  range = function(text) helpers.in_cidr("::", text) end,
  address = function(text) helpers.in_cidr(text, {}) end,
  time = helpers.time,
  duration = helpers.duration,
  zone = function(text) helpers.hour(0, text) end,
}

---@param fact Fact
---@return string? code
---@return string? message
function slips.judge(fact)
  if fact.kind == "argument" and READERS[fact.use] and fact.value_type == "string" then
    local valid, fault = pcall(READERS[fact.use], fact.value or "")
    if fault == "not enough memory" then error(fault, 0) end
    if not valid then return "malformed-literal", (string.gsub(fault, "^ambit/[^:]*:%d+: ", "")) end
  elseif fact.kind == "compare" and fact.of == "tag" and not fact.other and fact.value_type ~= "string"
    and not fact.is_default then
    local instead = fact.value == nil and "has(tags, key) says whether it is there"
      or "write " .. host.quote(tostring(fact.value))
    return "tag-is-text", string.format("the tag %s is text, and never equals %s; %s", host.quote(fact.key),
                                        fact.value == nil and "a " .. fact.value_type or tostring(fact.value), instead)
  end
end

---In a very large policy it does not reach every condition, and leaves the rest to lint.
function slips.refuse()
  for _, condition in ipairs(facts_of(1, #state.conditions)) do
    for _, fact in ipairs(condition.facts) do
      local code, message = slips.judge(fact)
      if code and not fact.maybe then location.problem(fact, "%s", message) end
    end
  end
end

return slips
