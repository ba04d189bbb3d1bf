-- Rules that others make idle, and sets that nothing uses.
local native = require "native"
local catalog = require "tools.catalog"
local shapes = require "tools.lint.shapes"
local text = require "tools.text"

local quote = native.quote

---@param lint Lint
---@param wide table
---@param narrow table
---@return boolean
local function covers(lint, wide, narrow)
  local same_condition = wide.when and narrow.when and (wide.kind == "allow") == (narrow.kind == "allow")
    and (wide.kind == "forbid") == (narrow.kind == "forbid")
    and lint.surveys[lint.known.condition_of[wide]].fingerprint
     == lint.surveys[lint.known.condition_of[narrow]].fingerprint
  return wide ~= narrow and (not wide.when or same_condition) and text.all_in(narrow.scopes, shapes.scopes(wide))
    and text.all_in(wide.exempt, text.set(narrow.exempt)) and shapes.applies_wherever(wide, narrow) or false
end

---@param lint Lint
---@param rule table
---@param position table<table, integer>
local function check_covered(lint, rule, position)
  local known = lint.known
  local others = text.extend(rule.kind == "allow" and catalog.rules_of(known, rule.name) or {}, known.all.rules)
  for _, other in ipairs(others) do
    local opposed = (other.kind == "forbid") ~= (rule.kind == "forbid")
    if opposed and other.kind == "forbid" and covers(lint, other, rule) then
      return lint.add("never-matches", rule, "this rule can never grant anything: %s always forbids it",
                      catalog.rule_label(other))
    end
    local is_first_twin = other.kind == rule.kind and position[rule] < position[other]
      and (rule.kind ~= "allow" or other.name == rule.name) and covers(lint, rule, other)
    if not opposed and not is_first_twin and covers(lint, other, rule) then
      return lint.add("covered", rule, "this rule adds nothing: %s covers it", catalog.rule_label(other))
    end
  end
end

---@param lint Lint
local function check_sets(lint)
  local used = lint.engine:granted_roles()
  for _, item in ipairs(text.extend(text.extend({}, lint.known.rules), lint.known.all.roles)) do
    for _, field in ipairs { "items", "except", "exempt", "includes" } do
      for _, name in ipairs(item[field] or {}) do used[name] = true end
    end
  end
  for _, set in ipairs(lint.known.all.sets) do
    if not used[set.name] and not lint.mentioned[set.name] and not lint.files[set.file].shipped then
      lint.add("unused-set", set, "the permission set %s is unused: it is in no rule and no role%s", quote(set.name),
               lint.has_data and ", and is granted to nobody" or " (give the data to count its grants)")
    end
  end
end

---@param lint Lint
return function(lint)
  local position = {}
  for i, rule in ipairs(lint.known.rules) do position[rule] = i end
  for _, rule in ipairs(lint.known.rules) do
    if rule.kind ~= "permission_set" then check_covered(lint, rule, position) end
  end
  check_sets(lint)
end
