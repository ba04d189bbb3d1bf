local native = require "native"
local print_outcome = require "tools.admin.outcome"
local text = require "tools.text"
local write = require "tools.admin.write"

---@param engine Engine
---@param revision? integer
---@return string
local function headline(engine, revision)
  local counts = engine:counts()
  return ("%s %s, %s and %s%s"):format(
    revision and ("revision %d has"):format(revision)
    or "This is a dry run, and nothing was changed. The store would have",
    text.count(counts.entities, "entity"), text.count(counts.memberships, "membership"),
    text.count(counts.grants, "grant"),
    counts.roles > 0 and ", with " .. text.count(counts.roles, "stored role") or "")
end

---@param engine Engine
---@return string[], table
local function remarks(engine)
  local counts = engine:counts()
  return {}, { entities = counts.entities, memberships = counts.memberships, grants = counts.grants,
               roles = counts.roles > 0 and counts.roles or nil }
end

---A file that an import would create counts as an empty store.
---@param place string
---@param replaces boolean and so need not fit the policy
---@return Engine
local function open_for_dry_run(place, replaces)
  local is_new = not place:find "://" and not native.exists(place)
  return is_new and native.open_over() or native.open(nil, true, replaces)
end

---@param options table<string, string>
---@param paths string[]
---@return integer
local function import_through_daemon(options, paths)
  local has_read = false
  return write(options, function(engine)
    if has_read and text.set(paths)["-"] then
      text.fail "the store changed while the input was being read; nothing was imported"
    end
    has_read = true
    engine:import()
    local change = engine:last_change()
    engine:undo_write_of(engine)
    return { change = change, headline = headline, remarks = remarks }
  end)
end

---@param options table<string, string>
---@param ... string
---@return integer
return function(options, ...)
  if options.connect then return import_through_daemon(options, { ... }) end
  local engine = options["dry-run"] and options.store and open_for_dry_run(options.store, options.replace ~= nil)
  if engine then engine:import() else engine = native.import() end
  local revision = not options["dry-run"] and engine:revision() or nil
  print_outcome(options, { engine = engine, revision = revision, headline = headline(engine, revision),
                           fields = select(2, remarks(engine)) })
  return 0
end
