-- With data: subjects that hold what a forbid takes away, and slip past the way that it picks them.
local native = require "native"
local graph = require "tools.graph"
local shapes = require "tools.lint.shapes"
local text = require "tools.text"

local quote = native.quote

---Whether a grant to the entity, or to one of its groups, has one of the forbid's scopes.
---@param lint Lint
---@param ref string
---@param forbid table
---@return boolean
local function holds_any(lint, ref, forbid)
  local forbidden, seen = shapes.scopes(forbid), {}
  for holder in pairs(graph.closure(lint.engine, { ref }, "groups")) do
    for _, grant in ipairs(lint.engine:grants(holder, "to")) do
      local role = not seen[grant.role] and lint.known.named[grant.role] or {}
      for _, scope in ipairs(role.scopes or {}) do
        if forbidden[scope] then return true end
      end
      seen[grant.role] = true
    end
  end
  return false
end

---Before edition 2 a group is not a member of itself, and its token acts as the group.
---@param lint Lint
---@param forbid table
local function check_own_token(lint, forbid)
  local facts, compared = lint.facts[lint.known.condition_of[forbid]] or {}, {}
  for _, fact in ipairs(facts) do
    if fact.kind == "compare" and fact.of == "ref" and fact.value then compared[fact.value] = true end
  end
  for _, fact in ipairs(facts) do
    local group = fact.use == "group" and not fact.negated and type(fact.value) == "string" and fact.value
    if group and not compared[group] and lint.engine:entity(group) and holds_any(lint, group, forbid) then
      lint.add("group-escapes", fact, "%s is not a member of itself, so a token that acts as it escapes forbid %s; "
               .. "write subjects = { member_of = ... }, or edition(2)", group, quote(forbid.name))
    end
  end
end

---@param lint Lint
---@param number integer the forbid's
---@param group string
---@return string? member that gets the group's grants, and is not left out on purpose
local function escaping_member(lint, number, group)
  local found
  for _, member in ipairs(lint.engine:related(group, "members")) do
    if not select(2, lint.engine:picks(number, member)) and (not found or member < found) then found = member end
  end
  return found
end

---Refs, types and tags test the subject itself, and its members still get its grants.
---@param lint Lint
---@param forbid table
---@param number integer
local function check_members(lint, forbid, number)
  local selector, groups = forbid.subjects, {}
  if not (selector.refs or selector.type or selector.tags) then return end
  for _, name in ipairs(not selector.refs and (selector.type or text.keys(lint.known.types)) or {}) do
    text.extend(groups, lint.engine:groups(name))
  end
  for _, group in ipairs(selector.refs or text.sorted(groups)) do
    local is_picked = lint.engine:entity(group) and lint.engine:picks(number, group)
    local member = is_picked and escaping_member(lint, number, group)
    if member and holds_any(lint, group, forbid) then
      return lint.add("member-escapes", forbid, "forbid %s picks %s but not its member %s, which gets the same grants; "
                      .. "member_of covers both", quote(forbid.name), group, member)
    end
  end
end

---@param lint Lint
return function(lint)
  for number, rule in ipairs(lint.has_data and lint.known.rules or {}) do
    lint.rule = rule
    if rule.kind == "forbid" and lint.known.all.edition < 2 then check_own_token(lint, rule) end
    if rule.kind == "forbid" and rule.subjects then check_members(lint, rule, number) end
  end
end
