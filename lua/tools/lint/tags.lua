-- Whoever can edit an entity's tags can move it into a tag rule, or out from under a forbid.
--
-- A role may include thousands of rules, and a rule be in thousands of roles. So each rule is summed up once, and
-- within a role the edits that can lead to the same gains are tried as one.
local native = require "native"
local catalog = require "tools.catalog"
local name_sets = require "tools.lint.name_sets"
local remembered = require "tools.lint.remembered"
local roles = require "tools.roles"
local shape_index = require "tools.lint.shape_index"
local shapes = require "tools.lint.shapes"
local text = require "tools.text"

local quote = native.quote

local EDITS = text.set { "add", "create", "delete", "edit", "remove", "set", "update", "write" }

---The types whose tags a scope edits: as it declares, or else as a name like "doc_tags:update" says.
---@param known Catalog
---@param name string
---@return string[]?
local function edited_types(known, name)
  local words = text.set {}
  for word in name:lower():gmatch "%a+" do words[EDITS[word] and "edit" or word] = true end
  local by_name = (words.tag or words.tags) and words.edit or name:find ":r?e?tag$"
  return known.named[name].edits_tags or by_name and catalog.types_of(known, name) or nil
end

---@class Edit a way in which a rule lets its holders edit tags
---@field of Summary
---@field scope string
---@field types NameSet those whose tags it edits

---@class Summary what this check needs of a rule
---@field rule table
---@field shape Shape
---@field scopes NameSet
---@field edits Edit[]
---@field at_stake fun(types: NameSet): NameSet its scopes that apply to one of an Edit's types

---@param known Catalog
---@return fun(rule: table): Summary
local function summaries(known)
  local editing, at_stake = {}, {}
  for _, scope in ipairs(known.all.scopes) do editing[scope.name] = edited_types(known, scope.name) end
  local editing_scopes = text.keys(editing)

  return remembered(function(rule)
    local summary = { rule = rule, shape = shapes.of(rule), scopes = name_sets.of(rule.scopes) }
    summary.edits = text.map(editing_scopes, function(scope)
      if not summary.scopes[scope] then return nil end
      local reached = text.set(shapes.types_for(known, rule, scope))
      local types = text.map(editing[scope], function(name) return reached[name] and name end)
      return { of = summary, scope = scope, types = name_sets.of(types) }
    end)
    local entity_types = rule.entities and text.keys(text.set(text.map(rule.entities, text.type_of)))
    local key = native.to_json { on = rule.on, entity_types = entity_types, scopes = rule.scopes }
    at_stake[key] = at_stake[key] or remembered(function(types) -- shared by rules that differ in nothing it reads
      return name_sets.of(text.map(rule.scopes, function(scope)
        for _, name in ipairs(shapes.types_for(known, rule, scope)) do
          if types[name] then return scope end
        end
      end))
    end)
    summary.at_stake = at_stake[key]
    return summary
  end)
end

---@param rule table
---@return string
local function tag_names(rule)
  return text.some(text.map(rule.tags, function(test) return quote(test.key) end))
end

---@class EditGroup a role's edits of the same types, with the same scopes held wherever they can be made
---@field types NameSet
---@field held NameSet
---@field places integer[] in the list of the role's edits, ascending; only the first of each shape
---@field shapes table<Shape, true>

---@param rules Summary[] a role's
---@param edits Edit[] of those rules
---@param wider fun(narrow: Shape): table<Shape, true>
---@return EditGroup[] in the order of their first edits
local function group_edits(rules, edits, wider)
  local unconditional, groups = {}, {}
  for _, each in ipairs(rules) do
    if not each.rule.when then unconditional[each.shape] = name_sets.union(each.scopes, unconditional[each.shape]) end
  end
  local held_in = remembered(function(shape)
    local held = name_sets.EMPTY
    for wide in pairs(wider(shape)) do held = name_sets.union(held, unconditional[wide]) end
    return held
  end)
  local group_of = remembered(function(types)
    return remembered(function(held)
      groups[#groups + 1] = { types = types, held = held, places = {}, shapes = {} }
      return groups[#groups]
    end)
  end)
  for i, edit in ipairs(edits) do
    local shape = edit.of.shape
    local group = group_of(edit.types)(name_sets.union(held_in(shape), edit.of.scopes))
    if not group.shapes[shape] then group.places[#group.places + 1], group.shapes[shape] = i, true end
  end
  return groups
end

---The scopes of the first set that the second lacks.
---@type fun(at_stake: NameSet): fun(held: NameSet): string[]
local gains = remembered(function(at_stake)
  return remembered(function(held)
    return text.map(text.keys(at_stake), function(scope) return not held[scope] and scope end)
  end)
end)

---The first edit by which a role's holders get more out of a rule, if that has tags.
---@param guarded Summary
---@param edits Edit[]
---@param groups EditGroup[]
---@param wider fun(narrow: Shape): table<Shape, true>
---@return Edit?
---@return string[]? gained
local function find_gain(guarded, edits, groups, wider)
  local first, gained = #edits + 1, nil
  for _, group in ipairs(guarded.rule.tags and groups or {}) do
    if group.places[1] > first then break end
    local scopes = gains(guarded.at_stake(group.types))(group.held)
    for _, i in ipairs(#scopes > 0 and group.places or {}) do
      if i > first then break end
      if not wider(edits[i].of.shape)[guarded.shape] then first, gained = i, scopes end -- else it applied already
    end
  end
  return edits[first], gained
end

---@param role table
---@return string
local function role_name(role)
  return quote(role.name) .. ((role.alike or 0) > 0 and (" (and %d more with the same rules)"):format(role.alike) or "")
end

---@param lint Lint
---@param role table
---@param rules Summary[]
---@param edits Edit[]
---@param wider fun(narrow: Shape): table<Shape, true>
local function check_gains(lint, role, rules, edits, wider)
  local groups = group_edits(rules, edits, wider)
  for _, guarded in ipairs(rules) do
    local edit, gained = find_gain(guarded, edits, groups, wider)
    if edit then
      lint.add("tag-escalation", guarded.rule, "role %s has %s (%s), so its holders can set the tag %s "
               .. "themselves and gain %s", role_name(role), edit.scope, text.location(edit.of.rule),
               tag_names(guarded.rule), text.some(gained, 3))
    end
  end
end

---Whether no resource can pass both rules' tags, so that the edit cannot touch what is guarded.
---@param a table
---@param b table
---@return boolean
local function are_apart(a, b)
  for _, test in ipairs(b.tags or {}) do
    local opposite = ({ one_of = "none_of", none_of = "one_of", present = "absent", absent = "present" })[test.test]
    local other = { tags = { { key = test.key, test = opposite, values = test.values } } }
    if opposite and shapes.applies_wherever(other, a) then return true end
  end
  return false
end

---@class Evasion who can get out from under a forbid with tags, and how
---@field forbid Summary
---@field is_timed boolean its condition reads the time, so the tag can be edited while the forbid does not apply
---@field is_guarded fun(scope: string): boolean whether a scope that edits the tag is forbidden at all times
---@field is_apart fun(shape: Shape): boolean
---@field roles string[] quoted
---@field scopes table<string, true>

---@param lint Lint
---@param rule table
---@return boolean
local function reads_the_time(lint, rule)
  local number = lint.known.condition_of[rule]
  return number ~= nil and lint.surveys[number].may_read.fields.now == true
end

---@param lint Lint
---@param forbid Summary
---@return Evasion
local function new_evasion(lint, forbid)
  local rule, is_timed = forbid.rule, reads_the_time(lint, forbid.rule)
  local function is_guarded(scope)
    if not is_timed then return forbid.scopes[scope] ~= nil end
    for _, other in ipairs(lint.known.all.rules) do
      if other.kind == "forbid" and shapes.scopes(other)[scope] and not other.subjects
        and not reads_the_time(lint, other)
        and shapes.applies_wherever({ entities = other.entities, tags = other.tags }, rule) then
        return true
      end
    end
    return false
  end
  return { forbid = forbid, roles = {}, scopes = {}, is_timed = is_timed, is_guarded = remembered(is_guarded),
           is_apart = remembered(function(shape) return are_apart(shape, rule) end) }
end

---@param evasion Evasion
---@param role table
---@param conferred table<string, true> the names of the role and of all that it includes
---@param edits Edit[]
local function note_evasion(evasion, role, conferred, edits)
  local forbid, ways = evasion.forbid, {}
  for _, name in ipairs(forbid.rule.exempt or {}) do
    if conferred[name] then return end
  end
  local has_stake = remembered(function(types)
    for scope in pairs(forbid.at_stake(types)) do
      if shapes.scopes(role)[scope] then return true end
    end
    return false
  end)
  for _, edit in ipairs(edits) do
    if not ways[edit.scope] and not evasion.is_guarded(edit.scope) and has_stake(edit.types)
      and not evasion.is_apart(edit.of.shape) then
      ways[edit.scope], evasion.scopes[edit.scope] = true, true
    end
  end
  if next(ways) then table.insert(evasion.roles, role_name(role)) end
end

---The roles in use, each as the list of those that it confers. One stored role stands for all that have its rules.
---@param lint Lint
---@return table[][]
local function roles_in_use(lint)
  local known, granted = lint.known, lint.engine:granted_roles()
  local found = text.map(text.extend(text.extend({}, known.all.roles), known.all.sets), function(role)
    return (granted[role.name] or role.kind == "role" and not lint.files[role.file].shipped)
      and catalog.conferred(known, role.name)
  end)
  local editing = text.map(known.all.scopes, function(scope) return edited_types(known, scope.name) and scope.name end)
  local examples = {}
  for _, names in pairs(lint.engine:roles_alike(editing)) do examples[text.sorted(names)[1]] = #names - 1 end
  for _, name in ipairs(text.keys(examples)) do
    found[#found + 1] = roles.conferred(lint.engine, lint.engine:stored_role(name))
    found[#found][1].alike = examples[name]
  end
  return found
end

---@param lint Lint
return function(lint)
  local known, in_use, all_rules = lint.known, roles_in_use(lint), text.extend({}, lint.known.rules)
  for _, conferred in ipairs(in_use) do
    for _, role in ipairs(conferred) do text.extend(all_rules, role.stored and role.rules or nil) end
  end
  local summary_of, wider = summaries(known), shape_index.new(all_rules)
  local evasions = text.map(known.all.rules, function(rule)
    return rule.kind == "forbid" and rule.tags and new_evasion(lint, summary_of(rule))
  end)

  for _, parts in ipairs(in_use) do
    local role, conferred, rules, edits = parts[1], {}, {}, {}
    for _, each in ipairs(parts) do
      conferred[each.name] = true
      for _, rule in ipairs(each.rules) do
        rules[#rules + 1] = summary_of(rule)
        for _, edit in ipairs(rules[#rules].edits) do edits[#edits + 1] = edit end
      end
    end
    if #edits > 0 then
      check_gains(lint, role, rules, edits, wider)
      for _, evasion in ipairs(evasions) do note_evasion(evasion, role, conferred, edits) end
    end
  end
  for _, evasion in ipairs(evasions) do
    local forbid = evasion.forbid.rule
    if #evasion.roles > 0 then
      lint.add("tag-escalation", forbid, "holders of %s can edit the tag %s and so escape forbid %s; %s: %s",
               text.some(evasion.roles, 3), tag_names(forbid), quote(forbid.name),
               evasion.is_timed and "it applies only at times, so add a forbid with its tags and no condition for"
               or "add to it", text.some(text.keys(evasion.scopes)))
    end
  end
end
