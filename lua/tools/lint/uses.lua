-- Arguments in conditions that cannot be what was meant, and roles that are asked
-- for by name although they have conditions of their own.
local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"

local quote = native.quote

---@param lint Lint
---@param at table
---@param name string
---@param word string
local function check_role_conditions(lint, at, name, word)
  for _, rule in ipairs(catalog.rules_of(lint.known, name)) do
    if rule.when or rule.subjects then
      return lint.add("ignored-condition", at, "%s counts everyone who is granted %s, and ignores its %s at %s", word,
                      quote(name), rule.when and "condition" or "subjects", text.location(rule))
    end
  end
end

---@param lint Lint
---@param fact Fact
---@param what "scope"|"role"|"type"
---@param name any
---@return table? item
local function check_name(lint, fact, what, name)
  local found, item = pcall(catalog.need, lint.known, what, name)
  if found then return item end
  lint.add("unknown-name", fact, "%s", item)
end

---@param lint Lint
---@param fact Fact
local function check_argument(lint, fact)
  local value = fact.value
  if fact.value_type == "nil" then
    lint.add("nil-argument", fact, "the %s that is given here is nil%s%s", fact.use,
             fact.use == "zone" and ", which means UTC" or "", fact.why)
  elseif type(value) ~= "string" then
    return
  elseif fact.use == "range" then
    local first, bits = value:match "^(%d+)%.[%d.]+/([1-7])$"
    if first and tonumber(first) % (256 >> tonumber(bits)) ~= 0 then
      lint.add("malformed-literal", fact, "%s holds far more than the addresses that start with %s", quote(value),
               first)
    end
  elseif fact.use == "role" and check_name(lint, fact, "role", value) then
    check_role_conditions(lint, fact, value, "has_role")
  elseif fact.use == "scope" then
    local scope, asked = check_name(lint, fact, "scope", value), text.type_of(fact.resource or "")
    if scope and scope.on and asked and not text.set(scope.on)[asked] then
      lint.add("never-equal", fact, "can(%s, %s) is always false: that scope is only on %s", quote(value),
               quote(fact.resource), text.some(scope.on))
    end
  elseif fact.use == "group" or fact.use == "entity" or fact.use == "resource" then
    if text.type_of(value) then return check_name(lint, fact, "type", text.type_of(value)) end
    lint.add("unknown-name", fact, "%s is not a ref, which is TYPE:ID", quote(value))
  end
end

---@param lint Lint
return function(lint)
  for _, rule in ipairs(lint.known.all.rules) do
    lint.rule = rule
    for _, name in ipairs(rule.exempt or {}) do check_role_conditions(lint, rule, name, "exempt") end
  end
  for number, facts in pairs(lint.facts) do
    lint.rule = lint.known.owner_of[number]
    for _, fact in ipairs(lint.rule and facts or {}) do
      if fact.code then
        lint.add(fact.code, fact, "%s", fact.message)
      elseif fact.kind == "argument" then
        check_argument(lint, fact)
      elseif fact.kind == "misuse" then
        lint.add("misuse", fact, "%s", fact.why)
      elseif fact.kind == "compare" and (fact.of == "type" or fact.of == "action") and fact.value_type == "string" then
        check_name(lint, fact, fact.of == "type" and "type" or "scope", fact.value or "")
      elseif fact.kind == "unread" then
        lint.add("not-checked", lint.rule, "this condition has too much code to follow, so some of it was not checked")
      end
    end
  end
end
