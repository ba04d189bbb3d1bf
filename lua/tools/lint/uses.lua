-- Arguments and comparisons in conditions that cannot be what was meant, and roles that are asked
-- for by name although they have conditions of their own.
local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"

local quote = native.quote

local RANGES = { weekday = { 1, 7 }, hour = { 0, 23 }, month = { 1, 12 }, day = { 1, 31 }, minute = { 0, 59 },
                 second = { 0, 59 }, year = { 1970, 9999 } }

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
    lint.add("nil-argument", fact, "the %s that is given here is nil%s", fact.use,
             fact.use == "zone" and ", which means UTC" or "")
  elseif type(value) ~= "string" then
    return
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
---@param fact Fact
---@return string? why the two are never equal
local function why_never_equal(lint, fact)
  local value, range = fact.value, RANGES[fact.of]
  if fact.of == "entity" and fact.value_type == "string" then
    return "an entity never equals a string; compare its ref"
  elseif range and (fact.value_type ~= "number" or value and (value < range[1] or value > range[2])) then
    return ("a %s is a number from %d to %d"):format(fact.of, range[1], range[2])
  elseif (fact.of == "ref" or fact.of == "id") and fact.value_type ~= "string" then
    return ("an entity's %s is text"):format(fact.of)
  elseif fact.of == "ref" and value and not text.type_of(value) then
    return ("a ref is TYPE:ID, so it never equals %s; compare the id"):format(quote(value))
  elseif fact.of == "id" and value and lint.known.types[text.type_of(value) or ""] then
    return ("an id has no type in front, so it is unlikely to equal %s; compare the ref"):format(quote(value))
  end
end

---@param lint Lint
---@param fact Fact
local function check_comparison(lint, fact)
  local why = why_never_equal(lint, fact)
  if why then
    lint.add("never-equal", fact, "%s", why)
  elseif (fact.of == "type" or fact.of == "action") and type(fact.value) == "string" then
    check_name(lint, fact, fact.of == "type" and "type" or "scope", fact.value)
  end
end

---@param lint Lint
return function(lint)
  for _, rule in ipairs(lint.known.all.rules) do
    lint.rule = rule
    for _, name in ipairs(rule.exempt or {}) do check_role_conditions(lint, rule, name, "exempt") end
  end
  for number, facts in ipairs(lint.facts) do
    lint.rule = lint.known.owner_of[number]
    for _, fact in ipairs(lint.rule and facts or {}) do
      if fact.code then
        lint.add(fact.code, fact, "%s", fact.message)
      elseif fact.kind == "argument" then
        check_argument(lint, fact)
      elseif fact.kind == "compare" then
        check_comparison(lint, fact)
      elseif fact.kind == "unread" then
        return lint.add("not-checked", lint.rule, "the policy has too much code to follow, so this condition and "
                        .. "those that are declared after it were not checked for slips")
      end
    end
  end
end
