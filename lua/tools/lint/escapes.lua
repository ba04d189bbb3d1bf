-- With data: subjects that hold what a forbid takes away, and slip past the way that it picks them.
local native = require "native"
local remembered = require "tools.lint.remembered"
local roles = require "tools.roles"
local shapes = require "tools.lint.shapes"
local text = require "tools.text"

local quote = native.quote

---Makes a test of whether a grant to an entity, or to one of its groups, has one of the forbid's scopes.
---@param lint Lint
---@param forbid table
---@return fun(ref: string): boolean
local function holding(lint, forbid)
  local forbidden, by_role, by_ref = shapes.scopes(forbid), {}, {}
  local function role_has_any(name)
    if by_role[name] == nil then
      by_role[name] = #text.map((roles.find(lint.engine, name) or {}).scopes or {}, function(scope)
        return forbidden[scope]
      end) > 0
    end
    return by_role[name]
  end
  local function holds(ref)
    if by_ref[ref] == nil then
      by_ref[ref] = #text.map(lint.engine:held_roles(ref), role_has_any) > 0
        or #text.map(lint.engine:related(ref, "groups"), holds) > 0
    end
    return by_ref[ref]
  end
  return holds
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
    if group and not compared[group] and lint.engine:entity(group) and holding(lint, forbid)(group) then
      lint.add("group-escapes", fact, "%s is not a member of itself, so a token that acts as it escapes forbid %s; "
               .. "write subjects = { member_of = ... }, or edition(2)", group, quote(forbid.name))
    end
  end
end

---The numbers of the forbid, and of the others that take at least as much from their own subjects.
---@param lint Lint
---@param forbid table
---@return integer[]
local function alike(lint, forbid)
  local numbers = {}
  for number, other in ipairs(lint.known.rules) do
    local covers = other.kind == "forbid" and other.subjects and not other.when and not other.exempt
      and text.all_in(forbid.scopes, shapes.scopes(other))
      and shapes.applies_wherever({ on = other.on, entities = other.entities, tags = other.tags }, forbid)
    numbers[#numbers + 1] = (covers or other == forbid) and number or nil
  end
  return numbers
end

---A group that is kept for denials, such as that of suspended users, is mostly empty and holds nothing.
---@param lint Lint
---@param ref string
---@param holds fun(ref: string): boolean
---@param has_groups fun(type_name: string): boolean
---@return boolean
local function is_idle_group(lint, ref, holds, has_groups)
  return text.type_of(ref) ~= "user" and has_groups(text.type_of(ref))
    and #lint.engine:related(ref, "members") == 0 and not holds(ref)
end

---@param lint Lint
---@param numbers integer[] of forbids
---@param group string
---@return boolean
local function any_picks_members(lint, numbers, group)
  for _, number in ipairs(numbers) do
    if text.set(lint.known.rules[number].subjects.member_of or {})[group] then return true end
  end
  return false
end

---Refs, types and tags test the subject itself, and not its members.
---@param lint Lint
---@param forbid table
---@param number integer
---@param has_groups fun(type_name: string): boolean
local function check_members(lint, forbid, number, has_groups)
  local selector, groups, holds, others = forbid.subjects, {}, holding(lint, forbid), nil
  if not (selector.refs or selector.type or selector.tags) then return end
  for _, name in ipairs(not selector.refs and (selector.type or text.keys(lint.known.types)) or {}) do
    text.extend(groups, lint.engine:groups(name))
  end
  local function escapes(member) -- one that `except` leaves out is left out on purpose
    if select(2, lint.engine:picks(number, member)) or not holds(member) then return false end
    others = others or alike(lint, forbid)
    return #text.map(others, function(other) return (lint.engine:picks(other, member)) end) == 0
  end
  for _, group in ipairs(selector.refs or text.sorted(groups)) do
    local is_picked = lint.engine:entity(group) and lint.engine:picks(number, group)
    if is_picked and selector.refs and is_idle_group(lint, group, holds, has_groups)
      and not any_picks_members(lint, alike(lint, forbid), group) then
      return lint.add("member-escapes", forbid, "forbid %s picks %s itself, and will not pick those who join it; "
                      .. "member_of covers both, or if that is meant, add -- lint: ignore member-escapes",
                      quote(forbid.name), group)
    end
    for _, member in ipairs(is_picked and text.sorted(lint.engine:related(group, "members")) or {}) do
      if escapes(member) then
        return lint.add("member-escapes", forbid, "forbid %s picks %s itself, and not its member %s; member_of covers "
                        .. "both, or if that is meant, add -- lint: ignore member-escapes", quote(forbid.name), group,
                        member)
      end
    end
  end
end

---@param lint Lint
return function(lint)
  local has_groups = remembered(function(type_name) return #lint.engine:groups(type_name) > 0 end)
  for number, rule in ipairs(lint.has_data and lint.known.rules or {}) do
    lint.rule = rule
    if rule.kind == "forbid" and lint.known.all.edition < 2 then check_own_token(lint, rule) end
    if rule.kind == "forbid" and rule.subjects then check_members(lint, rule, number, has_groups) end
  end
end
