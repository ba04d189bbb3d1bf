-- The subjects, scopes and resources that a report's options select. An option that selects nothing
-- is an error, since an empty report would read as "nobody".
local native = require "native"
local catalog = require "tools.catalog"
local graph = require "tools.graph"
local subject_types = require "tools.subject_types"
local text = require "tools.text"

local quote = native.quote

---@class Selection
---@field subjects string[]
---@field is_cut? boolean `subjects` has only the first of them
---@field types string[] of which all entities are subjects
---@field refs string[] the subjects that were named
---@field other_types string[] that were left out by a guess at who acts
---@field scopes? string[] nil for all
---@field resources? string[] likewise
---@field other_values table<string, string[]> for each tag that was given, the values in use that were not

---@param engine Engine
---@param name string a scope, a set or a wildcard
---@return string[]
local function expand(engine, name)
  local known = catalog.of(engine)
  local item = known.named[name]
  if item and item.kind == "permission_set" then return item.scopes end
  if item and item.kind == "role" then
    text.fail("--scope takes a scope, a set or a wildcard, and %s is a role", quote(name))
  end
  return name:find "*" and engine:expand(name) or { catalog.need(known, "scope", name).name }
end

---@param engine Engine
---@param given string[] each KEY=VALUE
---@return table<string, table<string, true>> wanted values by key
---@return table<string, string[]> others the values in use that are not wanted
local function read_tags(engine, given)
  local wanted, others = {}, {}
  for _, pair in ipairs(given) do
    local key, value = pair:match "^(.-)=(.*)$"
    if not key then text.fail("--tag takes KEY=VALUE, not %s", quote(pair)) end
    local values = text.sorted(engine:tag_values(key))
    if #values == 0 then
      text.fail("no entity has the tag %s%s", quote(key), native.hint(key, text.sorted(engine:tag_keys())))
    end
    if not text.set(values)[value] then
      text.fail("no entity has the tag %s = %s%s", quote(key), quote(value), native.hint(value, values))
    end
    wanted[key] = wanted[key] or {}
    wanted[key][value] = true
    others[key] = text.map(values, function(each) return not wanted[key][each] and each end)
  end
  return wanted, others
end

---@param engine Engine
---@param under? string
---@param only? string
---@param tags string[]
---@param wanted table<string, table<string, true>> those, as read_tags gives them
---@return string[]?
local function select_resources(engine, under, only, tags, wanted)
  if not (under or only) and #tags == 0 then return nil end
  local candidates = only and { graph.need(engine, only).ref }
    or under and text.keys(graph.closure(engine, { graph.need(engine, under).ref }, "children"))
    or subject_types.refs({ engine }, text.keys(engine:tag_types((next(wanted)))))
  local found = text.map(candidates, function(ref)
    for key, values in pairs(wanted) do
      if not values[engine:tag(ref, key)] then return nil end
    end
    return ref
  end)
  if #found == 0 and only then text.fail("%s does not have %s", quote(only), text.joined(text.map(tags, quote))) end
  if #found == 0 then
    text.fail("no entity %shas %s", under and "at or under " .. quote(under) .. " " or "",
              text.joined(text.map(tags, quote)))
  end
  return found
end

---@param engine Engine
---@param resources? string[]
---@return table<string, true> scopes that can be asked about some of them
local function fitting_scopes(engine, resources)
  local known, types, fitting = catalog.of(engine), {}, {}
  for _, ref in ipairs(resources or {}) do types[text.type_of(ref)] = true end
  for name in pairs(resources and {} or known.types) do types[name] = #engine:refs(name) > 0 end
  for _, scope in ipairs(known.all.scopes) do
    for _, name in ipairs(catalog.types_of(known, scope.name)) do
      if types[name] then fitting[scope.name] = true end
    end
  end
  return fitting
end

---@param engine Engine
---@param names string[]
---@param resources? string[]
---@return string[]?
local function select_scopes(engine, names, resources)
  local fitting, scopes = fitting_scopes(engine, resources), {}
  local which = resources and "selected" or "stored"
  for _, name in ipairs(names) do
    local found = text.map(expand(engine, name), function(scope) return fitting[scope] and scope end)
    if #found == 0 then text.fail("%s cannot be asked about any %s resource", quote(name), which) end
    text.extend(scopes, found)
  end
  if not next(fitting) then text.fail("no scope can be asked about any %s resource", which) end
  return names[1] and text.keys(text.set(scopes))
end

---@param engine Engine
---@param names string[] refs and types
---@return Selection
local function select_subjects(engine, names)
  local types, refs, others = {}, {}, text.array()
  for _, name in ipairs(names) do
    if name:find ":" then
      refs[graph.need(engine, name).ref] = true
    elseif #engine:refs(catalog.need(catalog.of(engine), "type", name).name) == 0 then
      text.fail("no entity of the type %s is stored", quote(name))
    else
      types[name] = true
    end
  end
  types, refs = text.keys(types), text.keys(refs)
  if #names == 0 then types, others = subject_types.of { engine } end
  return { subjects = text.extend(subject_types.refs({ engine }, types), refs), types = types, refs = refs,
           other_types = others }
end

---@param engine Engine
---@param options table
---@return Selection
return function(engine, options)
  local selection = select_subjects(engine, options.all.subject)
  local wanted, others = read_tags(engine, options.all.tag)
  selection.resources = select_resources(engine, options.under, options.resource, options.all.tag, wanted)
  selection.other_values = others
  selection.scopes = select_scopes(engine, options.all.scope, selection.resources)
  return selection
end
