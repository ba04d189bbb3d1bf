-- An engine's catalog, indexed by name, and how its parts read as text.
local native = require "native"
local text = require "tools.text"

local quote = native.quote

local catalog = { SECTIONS = { "types", "scopes", "sets", "roles", "rules" } }

local cache = setmetatable({}, { __mode = "k" })

---@class Catalog
---@field all table the sections, as `catalog --json` prints them
---@field named table<string, table> scopes, sets and roles, which share a namespace
---@field types table<string, table>
---@field rules table[] every rule, by the engine's number for it
---@field condition_of table<table, integer> rule or scope -> the number of its condition
---@field owner_of table<integer, table> the reverse

---@param engine Engine
---@return Catalog
function catalog.of(engine)
  if cache[engine] then return cache[engine] end
  local all, numbering = engine:catalog(), engine:numbering()
  local made = { all = all, named = {}, types = {}, rules = {}, condition_of = {}, owner_of = {} }
  for _, item in ipairs(all.types) do made.types[item.name] = item end
  for _, section in ipairs { all.scopes, all.sets, all.roles } do
    for _, item in ipairs(section) do made.named[item.name] = item end
  end
  for _, name in ipairs(text.keys(made.named)) do text.extend(made.rules, made.named[name].rules) end
  text.extend(made.rules, all.rules)

  for i, number in ipairs(numbering.rules) do made.owner_of[number] = made.rules[i] end
  for name, number in pairs(numbering.scopes) do made.owner_of[number] = made.named[name] end
  made.owner_of[0] = nil
  for number, owner in pairs(made.owner_of) do made.condition_of[owner] = number end
  cache[engine] = made
  return made
end

---@param engine Engine
---@param number integer
---@return Survey? nil past the last condition
function catalog.survey(engine, number)
  return engine:inspect("condition", tostring(number))[1]
end

---Gives the number and the Survey of each condition.
---@param engine Engine
---@return fun(): integer?, Survey
function catalog.surveys(engine)
  local number = 0
  return function()
    number = number + 1
    local survey = catalog.survey(engine, number)
    return survey and number, survey
  end
end

---A role or set, and all that it includes.
---@param known Catalog
---@param name string
---@return table[]
function catalog.conferred(known, name)
  local found, seen = { known.named[name] }, { [name] = true }
  for _, role in ipairs(found) do
    for _, other in ipairs(role.includes or {}) do
      if not seen[other] then found[#found + 1], seen[other] = known.named[other], true end
    end
  end
  return found
end

---The rules of a role or set, with those that it includes.
---@param known Catalog
---@param name string
---@return table[]
function catalog.rules_of(known, name)
  local rules = {}
  for _, role in ipairs(catalog.conferred(known, name)) do text.extend(rules, role.rules) end
  return rules
end

---The types that a scope can be asked about.
---@param known Catalog
---@param scope string
---@return string[]
function catalog.types_of(known, scope)
  return known.named[scope].on or text.keys(known.types)
end

---@param known Catalog
---@param name string
---@param kinds table<string, true>
---@return string
local function hint_among(known, name, kinds)
  return native.hint(name, text.map(text.keys(known.named), function(other)
    return kinds[known.named[other].kind] and other
  end))
end

---Fails, with the nearest name, unless the policy has it.
---@param known Catalog
---@param what "scope"|"role"|"type"
---@param name any
---@return table
function catalog.need(known, what, name)
  if type(name) ~= "string" then text.fail("a %s must be a string, not %s", what, type(name)) end
  local kinds = text.set(({ scope = { "scope" }, role = { "role", "permission_set" } })[what])
  local item = (what == "type" and known.types or known.named)[name]
  if item and (what == "type" or kinds[item.kind]) then return item end
  text.fail("unknown %s %s%s", what, quote(name),
            what == "type" and native.hint(name, text.keys(known.types)) or hint_among(known, name, kinds))
end

---Everything of that name, in any namespace.
---@param known Catalog
---@param name string
---@return table[] found
---@return string hint if there is nothing
function catalog.find(known, name)
  local found, names = {}, {}
  for _, section in ipairs(catalog.SECTIONS) do
    for _, item in ipairs(known.all[section]) do
      names[#names + 1] = item.name
      if item.name == name then found[#found + 1] = item end
    end
  end
  return found, #found == 0 and native.hint(name, names) or ""
end

---The groups that scopes are declared in, by name.
---@param known Catalog
---@return {kind: "group", name: string, scopes: string[]}[]
function catalog.groups(known)
  local scopes_of = {}
  for _, scope in ipairs(known.all.scopes) do
    if scope.group then
      scopes_of[scope.group] = scopes_of[scope.group] or {}
      table.insert(scopes_of[scope.group], scope.name)
    end
  end
  return text.map(text.keys(scopes_of), function(name)
    return { kind = "group", name = name, scopes = scopes_of[name] }
  end)
end

---What a tag test wants: `"dev" or "staging"`, `absent`.
---@param test table
---@return string
function catalog.tag_wanted(test)
  if test.test == "subject_tag" then return "the subject's tag " .. quote(test.subject_key) end
  if not test.values then return test.test end
  local values = table.concat(text.map(test.values, quote), " or ")
  return test.test == "none_of" and "anything but " .. values or values
end

---Whom a selector picks: `in team:a, with tag "x" present, except those who are user:b`.
---@param selector table
---@return string
function catalog.subjects_wanted(selector)
  local parts = {}
  for _, part in ipairs { { "refs", "" }, { "type", "of type " }, { "member_of", "in " } } do
    local names = selector[part[1]]
    parts[#parts + 1] = names and part[2] .. text.some(names, 5):gsub(", ", " or ")
  end
  for _, test in ipairs(selector.tags or {}) do
    parts[#parts + 1] = ("with the tag %s %s"):format(quote(test.key), catalog.tag_wanted(test))
  end
  parts[#parts + 1] = selector.except and "except (" .. catalog.subjects_wanted(selector.except) .. ")"
  return table.concat(parts, ", ")
end

---A rule's selector, and those in its `except`.
---@param rule table
---@return table[]
function catalog.selectors(rule)
  local all = { rule.subjects }
  for _, selector in ipairs(all) do all[#all + 1] = selector.except end
  return all
end

---The declared type of a key in the context.
---@param known Catalog
---@param keys string[]
---@return string|table|nil type nil where nothing is declared
---@return table? object that lacks the last key
function catalog.context_type(known, keys)
  local declared = known.all.context
  for i, key in ipairs(keys) do
    if type(declared) ~= "table" or declared[1] then return nil end
    if not declared[key] then return nil, i == #keys and declared or nil end
    declared = declared[key]
  end
  return declared
end

---A declared context's keys, with dots for those inside objects, and their types as text.
---@param declared? table
---@param prefix? string
---@param rows? string[][]
---@return string[][] rows
function catalog.context_rows(declared, prefix, rows)
  rows = rows or {}
  for _, key in ipairs(text.keys(declared or {})) do
    local kind, lists = declared[key], ""
    while type(kind) == "table" and kind[1] do kind, lists = kind[1], lists .. "list of " end
    rows[#rows + 1] = { (prefix or "") .. key, lists .. (type(kind) == "table" and "object" or kind) }
    if type(kind) == "table" then catalog.context_rows(kind, rows[#rows][1] .. ".", rows) end
  end
  return rows
end

---How a rule or scope is called in messages: `role "deployer" (policy.lua:7)`.
---@param rule table
---@return string
function catalog.rule_label(rule)
  return ("%s %s (%s)"):format(rule.kind == "allow" and "role" or rule.kind, quote(rule.name), text.location(rule))
end

---@param out Page
---@param indent string
---@param item table
---@param fields string[]
local function show_lists(out, indent, item, fields)
  for _, field in ipairs(fields) do
    if item[field] and item[field][1] then out:line("%s%s: %s", indent, field, table.concat(item[field], ", ")) end
  end
end

---@param out Page
---@param rule table
local function show_rule(out, rule)
  out:line("  %s %s  (%s)", rule.kind == "permission_set" and "lists" or rule.kind,
           text.some(rule.items, 6), text.location(rule))
  show_lists(out, "    ", rule, { "except", "on", "entities", "exempt" })
  for _, test in ipairs(rule.tags or {}) do
    out:line("    tag %s: %s", quote(test.key), catalog.tag_wanted(test))
  end
  if rule.subjects then out:line("    subjects: %s", catalog.subjects_wanted(rule.subjects)) end
  if rule.when then out:line "    when: a condition holds" end
  if rule.reason then out:line("    reason: %s", rule.reason) end
end

---@param out Page
---@param known Catalog
---@param scope table
local function show_uses(out, known, scope)
  for _, section in ipairs { "sets", "roles", "rules" } do
    local users = text.map(known.all[section], function(item)
      return text.set(item.scopes)[scope.name] and item.name
    end)
    if #users > 0 then out:line("  in %s: %s", section, text.some(users, 20)) end
  end
end

---@param out Page
---@param known Catalog
---@param indent string
---@param names string[]
function catalog.show_scopes(out, known, indent, names)
  out:columns(indent, text.map(names, function(name) return { name, known.named[name].doc } end))
end

---One type, scope, set, role or rule in full.
---@param out Page
---@param known Catalog
---@param item table
function catalog.show(out, known, item)
  out:gap():line("%s %s  (%s)", item.kind, quote(item.name), text.location(item))
  if item.doc then out:line("  %s", item.doc) end
  for _, rule in ipairs(item.items and { item } or {}) do show_rule(out, rule) end
  if not item.items then show_lists(out, "  ", item, { "parent", "on", "grant_at", "includes" }) end
  if item.lasts then out:line("  lasts: %s", text.duration(item.lasts)) end
  for _, rule in ipairs(item.rules or {}) do show_rule(out, rule) end
  if item.kind == "scope" then
    if item.group then out:line("  group: %s", item.group) end
    if item.when then out:line "  when: every grant of it must pass a condition" end
    show_uses(out, known, item)
  elseif item.scopes then
    out:line("  %s:", text.count(#item.scopes, "scope"))
    catalog.show_scopes(out, known, "    ", item.scopes)
  end
end

return catalog
