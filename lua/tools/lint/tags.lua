-- Whoever can edit an entity's tags can move it into a tag rule, or out from under a forbid.
local native = require "native"
local catalog = require "tools.catalog"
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

---@class Edit a way in which a role can edit tags
---@field rule table
---@field scope string
---@field types table<string, true>

---@param lint Lint
---@param rules table[]
---@param editing table<string, string[]> scope -> types
---@return Edit[]
local function edits_of(lint, rules, editing)
  local edits = {}
  for _, rule in ipairs(rules) do
    for _, scope in ipairs(text.keys(editing)) do
      if shapes.scopes(rule)[scope] then
        local reached = text.set(shapes.types_for(lint.known, rule, scope))
        local types = text.map(editing[scope], function(name) return reached[name] and name end)
        edits[#edits + 1] = { rule = rule, scope = scope, types = text.set(types) }
      end
    end
  end
  return edits
end

---The scopes of a tag rule that apply to something whose tags the edit can change.
---@param lint Lint
---@param guarded table
---@param edit Edit
---@return string[]
local function scopes_at_stake(lint, guarded, edit)
  return text.map(guarded.scopes, function(scope)
    for _, name in ipairs(shapes.types_for(lint.known, guarded, scope)) do
      if edit.types[name] then return scope end
    end
  end)
end

---@param rule table
---@return string
local function tag_names(rule)
  return text.some(text.map(rule.tags, function(test) return quote(test.key) end))
end

---@param lint Lint
---@param role table
---@param rules table[]
---@param guarded table one of them, with tags
---@param edits Edit[]
local function check_gain(lint, role, rules, guarded, edits)
  for _, edit in ipairs(edits) do
    local gained = text.map(scopes_at_stake(lint, guarded, edit), function(scope)
      for _, rule in ipairs(rules) do
        local as_easy = not rule.when or rule == edit.rule or rule == guarded
        if shapes.scopes(rule)[scope] and as_easy and shapes.applies_wherever(rule, edit.rule) then return end
      end
      return scope
    end)
    if #gained > 0 then
      return lint.add("tag-escalation", guarded, "role %s has %s (%s), so its holders can set the tag %s "
                      .. "themselves and gain %s", quote(role.name), edit.scope, text.location(edit.rule),
                      tag_names(guarded), text.some(gained, 3))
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

---@param lint Lint
---@param role table
---@param forbid table
---@param edits Edit[]
---@return string[] scopes by which the role's holders can get out from under the forbid
local function ways_round(lint, role, forbid, edits)
  local exempt = text.set(forbid.exempt)
  for _, conferred in ipairs(catalog.conferred(lint.known, role.name)) do
    if exempt[conferred.name] then return {} end
  end
  return text.map(edits, function(edit)
    local held = text.map(scopes_at_stake(lint, forbid, edit), function(scope) return shapes.scopes(role)[scope] end)
    return #held > 0 and not shapes.scopes(forbid)[edit.scope] and not are_apart(edit.rule, forbid) and edit.scope
  end)
end

---@param lint Lint
return function(lint)
  local known, granted, editing, evaders = lint.known, lint.engine:granted_roles(), {}, {}
  for _, scope in ipairs(known.all.scopes) do editing[scope.name] = edited_types(known, scope.name) end
  local forbids = text.map(known.all.rules, function(rule) return rule.kind == "forbid" and rule.tags and rule end)

  for _, role in ipairs(text.extend(text.extend({}, known.all.roles), known.all.sets)) do
    local in_use = granted[role.name] or role.kind == "role" and not lint.files[role.file].shipped
    local rules = in_use and catalog.rules_of(known, role.name) or {}
    local edits = edits_of(lint, rules, editing)
    for _, rule in ipairs(#edits > 0 and rules or {}) do
      if rule.tags then check_gain(lint, role, rules, rule, edits) end
    end
    for _, forbid in ipairs(#edits > 0 and forbids or {}) do
      local scopes = ways_round(lint, role, forbid, edits)
      if #scopes > 0 then
        evaders[forbid] = evaders[forbid] or { scopes = {} }
        text.extend(evaders[forbid].scopes, scopes)
        table.insert(evaders[forbid], quote(role.name))
      end
    end
  end
  for forbid, roles in pairs(evaders) do
    lint.add("tag-escalation", forbid, "holders of %s can edit the tag %s and so escape forbid %s; add to it: %s",
             text.some(roles, 3), tag_names(forbid), quote(forbid.name), text.some(text.keys(text.set(roles.scopes))))
  end
end
