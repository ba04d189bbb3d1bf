-- Who gains and who loses which scopes where, between two engines.
local catalog = require "tools.catalog"
local classes = require "tools.diff.classes"
local graph = require "tools.graph"
local page = require "tools.page"
local possible = require "tools.possible"
local text = require "tools.text"

local RANKS = { deny = 1, depends = 2, allow = 3 }

---One side of a comparison.
---@class Side
---@field engine Engine
---@field now? string

---An answer: "allow", "deny", or "depends" with the conditions that it depends on.
---@class State
---@field verdict string
---@field key string equal for two answers that must come out the same
---@field conditions table[]

---@param engine Engine
---@return fun(depends_on: string?): State
local function state_reader(engine)
  local known, surveys = catalog.of(engine), catalog.surveys(engine)
  local states = { [false] = { verdict = "deny", key = "deny", conditions = {} },
                   [""] = { verdict = "allow", key = "allow", conditions = {} } }
  return function(depends_on)
    if not states[depends_on or false] then
      local conditions, prints = {}, {}
      for number in depends_on:gmatch "%d+" do
        local owner = known.owner_of[tonumber(number)]
        conditions[#conditions + 1] = { kind = owner.kind, name = owner.name, file = owner.file, line = owner.line }
        local kind = (owner.kind == "forbid" or owner.kind == "scope") and owner.kind or "allow"
        local survey = surveys[tonumber(number)]
        prints[kind .. (survey and survey.fingerprint or owner.name .. " " .. owner.lasts)] = true
      end
      states[depends_on] = { verdict = "depends", key = table.concat(text.keys(prints), " "), conditions = conditions }
    end
    return states[depends_on or false]
  end
end

---The subjects for which a class must be asked.
---@param job table
---@param class ScopeClass
---@return string[]
local function subjects_for(job, class)
  if class.everyone or job.touched == true then return job.everyone end
  local holders = text.extend({}, job.touched)
  for role in pairs(class.roles) do text.extend(holders, job.holders[role]) end
  local found = graph.closure(job.old.engine, holders, "members")
  for ref in pairs(graph.closure(job.new.engine, holders, "members")) do found[ref] = true end
  return text.keys(found)
end

---@param job table
---@param side Side
---@param subject string
---@param scope string
---@return table<string, string>
local function possible_resources(job, side, subject, scope)
  local known, all = catalog.of(side.engine), {}
  local request = { subject = subject, scope = scope, context = job.context, now = side.now or job.started }
  for _, name in ipairs((known.named[scope] or {}).kind == "scope" and catalog.types_of(known, scope) or {}) do
    local found = job.possible[side](request, name)
    for ref, depends_on in pairs(found) do all[ref] = depends_on end
  end
  return all
end

---Adds what changes for one subject and class to `changes`, by kind of change and then resources.
---@param job table
---@param subject string
---@param class ScopeClass
---@param changes table<string, table>
local function compare_one(job, subject, class, changes)
  local before = possible_resources(job, job.old, subject, class.scopes[1])
  local after = possible_resources(job, job.new, subject, class.scopes[1])
  local kinds = {}
  local function note(ref)
    local a, b = job.read_old(before[ref]), job.read_new(after[ref])
    if a.key == b.key then return end
    local key = a.key .. ">" .. b.key .. ">" .. (before[ref] or "") .. ">" .. (after[ref] or "")
    kinds[key] = kinds[key] or { before = a, after = b, resources = {} }
    table.insert(kinds[key].resources, ref)
  end
  for ref in pairs(before) do note(ref) end
  for ref in pairs(after) do
    if not before[ref] then note(ref) end
  end
  for key, change in pairs(kinds) do
    key = key .. "\0" .. table.concat(text.sorted(change.resources), "\0")
    changes[key] = changes[key] or change
    changes[key].scopes = changes[key].scopes or {}
    changes[key].scopes[subject] = text.extend(changes[key].scopes[subject] or {}, class.scopes)
  end
end

---@param change table
---@return table[] conditions each once
local function conditions_of(change)
  local by_label = {}
  for _, condition in ipairs(text.extend(text.extend({}, change.before.conditions), change.after.conditions)) do
    by_label[catalog.rule_label(condition)] = condition
  end
  return text.map(text.keys(by_label), function(label) return by_label[label] end)
end

---Puts together the subjects for which the same scopes change in the same way at the same places.
---@param changes table<string, table>
---@return table[]
local function group(changes)
  local groups = {}
  for key, change in pairs(changes) do
    local before, after, by_scopes = change.before.verdict, change.after.verdict, {}
    local way = RANKS[after] > RANKS[before] and "gains" or RANKS[after] < RANKS[before] and "loses" or "changes"
    for _, subject in ipairs(text.keys(change.scopes)) do
      local scopes = table.concat(text.sorted(change.scopes[subject]), "\0")
      if not by_scopes[scopes] then
        by_scopes[scopes] = { change = way, before = before, after = after, subjects = {}, resources = change.resources,
                              scopes = change.scopes[subject], depends_on = conditions_of(change) }
        groups[table.concat({ ({ gains = 1, loses = 2, changes = 3 })[way], subject, scopes, key },
                            "\1")] = by_scopes[scopes]
      end
      table.insert(by_scopes[scopes].subjects, subject)
    end
  end
  return text.map(text.keys(groups), function(key) return groups[key] end)
end

---@param old Side
---@param new Side
---@param context? string|table nil leaves it open, as two sides without a time leave that
---@param touched? string[]|true the entities whose own edges differ between the graphs; true for any
---@return table result as `diff --json` prints it
return function(old, new, context, touched)
  local job = { old = old, new = new, context = context, touched = touched or {}, holders = {},
                read_old = state_reader(old.engine), read_new = state_reader(new.engine),
                open_time = not (old.now or new.now), started = tostring(os.time()) }
  job.possible = { [old] = possible(old.engine, job.open_time), [new] = possible(new.engine, job.open_time) }
  local types = text.keys(text.set(text.extend(graph.subject_types(old.engine, catalog.of(old.engine)),
                                               graph.subject_types(new.engine, catalog.of(new.engine)))))
  job.everyone = graph.refs_of(new.engine, types)
  for _, ref in ipairs(job.everyone) do
    for _, grant in ipairs(new.engine:grants(ref, "to")) do
      job.holders[grant.role] = text.extend(job.holders[grant.role] or {}, { ref })
    end
  end

  local list, total, done, changes = classes.of(old.engine, new.engine), 0, 0, {}
  for _, class in ipairs(list) do
    class.subjects = subjects_for(job, class)
    total = total + #class.subjects
  end
  local progress = page.progress "comparing"
  for _, class in ipairs(list) do
    for _, subject in ipairs(class.subjects) do
      compare_one(job, subject, class, changes)
      done = done + 1
      progress(done, total)
    end
  end
  progress()
  return { changes = group(changes), subject_types = types }
end
