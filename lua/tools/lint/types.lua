-- Rules whose types rule each other out.
local shapes = require "tools.lint.shapes"

---@param lint Lint
---@param rule table
local function check_types(lint, rule)
  for _, scope in ipairs(rule.scopes) do
    if #shapes.types_for(lint.known, rule, scope) > 0 or not (rule.on or rule.entities) then return end
  end
  lint.add("never-matches", rule, "this rule can never match: its %s out every type that its scopes can be "
           .. "asked about", rule.on and rule.entities and "on and entities leave"
           or rule.on and "on leaves" or "entities leave")
end

---@param lint Lint
return function(lint)
  for _, rule in ipairs(lint.rules) do
    lint.rule = rule
    if rule.kind ~= "permission_set" then check_types(lint, rule) end
  end
end
