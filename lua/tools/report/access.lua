-- Who can do what, through which grant or permit: the rows of a report, and what they leave out.
local native = require "native"
local analyse = require "tools.analysis"
local catalog = require "tools.catalog"
local open_inputs = require "tools.open_inputs"
local subject_types = require "tools.subject_types"
local text = require "tools.text"

---@class Row
---@field subject string
---@field role? string
---@field permit? string in place of a role
---@field at? string
---@field through? string the group that holds the grant
---@field expires? string
---@field resources integer
---@field summary Summary

---What many rows have in common.
---@class Summary
---@field scopes string[]
---@field certain "all"|"some"|"none" how much of the row depends on nothing
---@field depends_on table[] each has `kind` and `open`, and a condition its `name`, `file` and `line`
---@field depends_on_text string

---@class Access
---@field engine Engine
---@field analysis Analysis
---@field selection Selection
---@field summaries table<integer, Summary>
local Access = {}
Access.__index = Access

---@param dependency table
---@return string
local function describe(dependency)
  if dependency.kind == "grants" then return "the time, as grants begin or end" end
  return ("%s in %s"):format(open_inputs.describe(dependency.open), catalog.rule_label(dependency))
end

---@param index integer of a row
---@return Summary
function Access:summarize(index)
  local found, by_label = self.analysis.native:summary(index), {}
  for _, cause in ipairs(found.causes) do
    local owner = self.analysis:owners({ cause })[1]
    local label = catalog.rule_label(owner)
    owner.open = text.keys(text.set(text.extend(cause.open, (by_label[label] or {}).open)))
    by_label[label] = owner
  end
  local depends_on = text.map(text.keys(by_label), function(label) return by_label[label] end)
  depends_on[#depends_on + 1] = found.lapses and { kind = "grants", open = { "time" } } or nil
  local certain = #depends_on == 0 and "all" or found.some_certain and "some" or "none"
  local words = table.concat(text.map(depends_on, describe), "; ")
  return { scopes = found.scopes, certain = certain, depends_on = depends_on,
           depends_on_text = certain == "some" and "in part: " .. words or words }
end

---There may be too many to hold at once.
---@return fun(): Row?
function Access:rows()
  local index, rules = 0, catalog.of(self.engine).rules
  return function()
    index = index + 1
    local row = self.analysis.native:row(index)
    if not row then return nil end
    self.summaries[row.summary] = self.summaries[row.summary] or self:summarize(index)
    row.summary, row.permit = self.summaries[row.summary], row.permit and rules[row.permit].name
    return row
  end
end

---Sentences on whom and what the rows cover.
---@return string[]
function Access:notes()
  local selection, engine = self.selection, self.engine
  local covered = { selection.types[1] and "the stored entities of the types " .. table.concat(selection.types, ", ") }
  covered[#covered + 1] = selection.refs[1] and text.some(selection.refs, 5)
  local notes = text.array {
    ("The subjects are %s. Only stored resources are counted."):format(table.concat(covered, ", and ")) }
  for _, key in ipairs(text.keys(selection.other_values)) do -- so that "prod" beside "production" is seen
    local values = text.map(selection.other_values[key], native.quote)
    notes[#notes + 1] = ("It leaves out the resources whose tag %s is missing%s."):format(
      native.quote(key), values[1] and ", or is one of " .. text.some(values, 10) or "")
  end
  local groups = text.map(selection.refs, function(ref) return #engine:related(ref, "members") > 0 and ref end)
  notes[#notes + 1] = groups[1] and ("The members of %s may have more access than it has itself."):format(
    text.some(groups, 5))
  if subject_types.others_may_act { engine } and #selection.refs == 0 then
    notes[#notes + 1] = ("A permit may also allow subjects that are not stored%s."):format(
      selection.other_types[1] and ", and those of the types " .. table.concat(selection.other_types, ", ") or "")
  end
  local given = self.analysis:given()
  notes[#notes + 1] = given and ("The rows hold only for %s."):format(given)
  return notes
end

function Access:__close()
  self.analysis:__close()
end

---@param engine Engine
---@param selection Selection
---@param options table
---@return Access
return function(engine, selection, options)
  local pinned = options.now ~= options["as-of"] and options.now or nil -- --as-of sets `now` too
  local function run()
    return analyse { goal = "report", label = "reporting", sent = {}, from = options.now,
                     sides = { { engine = engine, now = pinned } },
                     subjects = selection.subjects, scopes = selection.scopes, resources = selection.resources }
  end
  local analysis = run()
  local is_nobody = analysis:count() == 0 and not selection.is_cut
  if is_nobody and #selection.other_types > 0 and subject_types.others_may_act { engine } then
    analysis:__close() -- before it says "nobody", it does not rely on a guess at who acts
    selection.types, selection.other_types = text.sorted(text.extend(selection.types, selection.other_types)), {}
    selection.subjects = subject_types.refs({ engine }, selection.types)
    analysis = run()
  end
  return setmetatable({ engine = engine, analysis = analysis, selection = selection, summaries = {} }, Access)
end
