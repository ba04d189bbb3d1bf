-- A comparison as text that reads like a patch, as Markdown for a pull request, or as lines for a web page.
local native = require "native"
local catalog = require "tools.catalog"
local open_inputs = require "tools.open_inputs"
local page = require "tools.page"
local sets = require "tools.sets"
local summary = require "tools.diff.summary"
local text = require "tools.text"

local MOST_CONDITIONS, MOST_DECLARATIONS = 5, 10

local WAYS = {
  gains = { sign = "+", style = "good", heading = "Gained" },
  loses = { sign = "-", style = "bad", heading = "Lost" },
  changes = { sign = "~", style = "doubtful", heading = "In doubt" },
}

-- For several subjects, and for one.
local VERBS = { gains = { "gain", "gains" }, loses = { "lose", "loses" } }

local CIRCUMSTANCES = {
  ["deny>depends"] = "depending on %s",
  ["depends>deny"] = "which used to depend on %s",
  ["allow>depends"] = "in some cases: it now depends on %s",
  ["depends>allow"] = "in every case: it no longer depends on %s",
  ["depends>depends"] = "since it may now depend differently on %s",
}

---@class Format
---@field code fun(name: string): string marks users' text
---@field most_scopes integer
---@field item fun(out: Page, way: table, line: string)
---@field detail string the start of a line about an item,
---@field part string and of a line about that
---@field bullet string of a line under a heading
---@field heading string
---@field has_no_json? true to point to

---@type table<string, Format>
local FORMATS = {
  text = {
    code = function(name) return name end, most_scopes = 5, detail = "    ", part = "      ", bullet = "  ",
    heading = "%s:",
    item = function(out, way, line) out:gap():line("%s %s", way.sign, line):style(way.style) end,
  },
  web = {
    code = function(name) return name end, most_scopes = 20, detail = " ", part = " ", bullet = " ", heading = "%s",
    item = function(out, way, line) out:gap():line("%s", line):style(way.style) end, has_no_json = true,
  },
  markdown = {
    code = function(name) -- nothing inside a code span is markup, and its fence is longer than any run within
      local fence = "`"
      while name:find(fence, 1, true) do fence = fence .. "`" end
      local space = name:find "^[` ]" or name:find "[` ]$"
      return fence .. (space and " " .. name .. " " or name) .. fence
    end,
    most_scopes = 20, detail = "  - ", part = "    - ", bullet = "- ", heading = "**%s**",
    item = function(out, way, line) out:line("- **%s:** %s", way.heading, line) end,
  },
}

---A report under way.
---@class Report
---@field out Page
---@field format Format
---@field analysis Analysis
---@field shortened? boolean

---@param report Report
---@param names string[]
---@param most integer
---@return string
local function some(report, names, most)
  report.shortened = report.shortened or #names > most + 1
  return text.some(text.map(names, report.format.code), most)
end

---@param results Result[]
---@return integer[]
local function indexes_of(results)
  return text.map(results, function(result) return result.index end)
end

---The latest or the earliest of the results' times, if they all have one.
---@param results Result[]
---@param key "from"|"until"
---@return string?
local function time_of(results, key)
  local times = {}
  for _, result in ipairs(results) do
    if not result[key] then return nil end
    times[native.time(result[key])] = result[key]
  end
  local all = text.keys(times)
  if #all == 1 then return ("%s %s"):format(key, times[all[1]]) end
  return key == "from" and ("from %s at the earliest"):format(times[all[1]])
    or ("until %s at the latest"):format(times[all[#all]])
end

---@param report Report
---@param results Result[] of one kind
local function show_circumstances(report, results)
  local out, format, first = report.out, report.format, results[1]
  local from, till = time_of(results, "from"), time_of(results, "until")
  if from or till then
    out:line("%s%s, as grants begin and end", format.detail, from and till and from .. " " .. till or from or till)
  end
  if #first.depends_on == 0 and first.change == "changes" then
    out:line("%sboth, each at some time, since the grants that count differ", format.detail)
  end
  if #first.depends_on == 0 then return end
  out:line("%s%s, through the condition of", format.detail,
           CIRCUMSTANCES[first.before .. ">" .. first.after]:format(open_inputs.describe(first.open)))
  for i, condition in ipairs(first.depends_on) do
    if i > MOST_CONDITIONS then
      report.shortened = true
      return out:line("%sand %d more", format.part, #first.depends_on - MOST_CONDITIONS)
    end
    out:line("%s%s", format.part, format.code(catalog.rule_label(condition)))
  end
end

---@param report Report
---@param paragraph Paragraph
local function show_paragraph(report, paragraph)
  local out, format, first = report.out, report.format, paragraph.results[1]
  local found, way, scopes = report.analysis.native:describe(indexes_of(paragraph.results)), WAYS[first.change], {}
  for _, result in ipairs(paragraph.results) do
    for _, scope in ipairs(result.scopes) do scopes[scope] = true end
  end
  local only = not paragraph.is_mixed and VERBS[first.only]
  local verb = VERBS[first.change] and VERBS[first.change][found.subjects.count == 1 and 2 or 1]
    or "may " .. (only and only[1] or "gain or lose")
  format.item(out, way, ("%s %s %s%s"):format(
    sets.describe(found.subjects, format.code), verb,
    paragraph.is_mixed and "some of " or "", some(report, text.keys(scopes), format.most_scopes)))
  out:line("%son %s", format.detail, sets.describe(found.resources, format.code))

  local is_uneven = paragraph.is_mixed or paragraph.pairs < found.subjects.count * found.resources.count
  if is_uneven or not sets.is_listed(found.subjects) or not sets.is_listed(found.resources) then
    report.shortened = true
    out:line("%s%ssuch as %s on %s", format.detail,
             paragraph.is_mixed and "in several ways and in some of those pairs, "
             or is_uneven and ("in %s of those pairs, "):format(sets.number(paragraph.pairs)) or "",
             format.code(first.first_subject), format.code(first.first_resource))
  end
  if not paragraph.is_mixed then show_circumstances(report, paragraph.results) end
end

---@param item ChangedDeclaration
---@return string
local function limits_of(item)
  local names = text.map(item.limits, function(name)
    if name ~= "lasts" then return name end
    local function shown(seconds) return seconds and text.duration(seconds) or "no end" end
    return ("lasts: %s, was %s"):format(shown(item.lasts.after), shown(item.lasts.before))
  end)
  return #names > 0 and "other limits (" .. table.concat(names, "; ") .. ")" or "other limits"
end

---@param report Report
---@param item ChangedDeclaration
---@return string
local function declaration_line(report, item)
  local parts, is_forbid = {}, item.kind == "forbid"
  for _, part in ipairs { { "gains", is_forbid and "now covers %s" or "gains %s" },
                          { "loses", is_forbid and "no longer covers %s" or "loses %s" },
                          { "changes", "has " .. limits_of(item) .. " for %s" } } do
    local scopes = item[part[1]]
    parts[#parts + 1] = #scopes > 0 and part[2]:format(some(report, scopes, report.format.most_scopes)) or nil
  end
  parts[#parts + 1] = #item.changes == 0 and #item.limits > 0 and "has " .. limits_of(item) or nil
  local what = table.concat(parts, "; ")
  if item.change ~= "changed" then
    what = (item.change == "added" and "is new" or "is gone") .. (#parts > 0 and ", and " .. what or "")
  end
  return ("%s%s %s"):format(report.format.code(catalog.rule_label(item)),
                            item.held == false and ", which nobody holds," or "", what)
end

---Roles that nobody holds come first, since nothing else in the report shows them.
---@param report Report
---@param comparison Comparison
local function show_declarations(report, comparison)
  local out, format = report.out, report.format
  local all = text.map(comparison.roles, function(role) return not role.held and role end)
  text.extend(all, comparison.rules)
  text.extend(all, text.map(comparison.roles, function(role) return role.held and role end))
  if #all == 0 then return end
  local stored = #text.map(all, function(item) return item.stored end)
  out:line(format.heading, stored == 0 and "In the policy" or stored == #all and "In the stored roles"
           or "In the policy and the stored roles"):style "heading"
  for i, item in ipairs(all) do
    if i > MOST_DECLARATIONS and #all > i then
      report.shortened = true
      return out:line("%sand %d more", format.bullet, #all - MOST_DECLARATIONS)
    end
    out:line("%s%s", format.bullet, declaration_line(report, item))
  end
end

---@param report Report
---@param results Result[]
---@return string
local function totals(report, results)
  if #results == 0 then
    return #report.analysis:errors() > 0 and "No stored entity's access changes, but see the errors below."
      or "No stored entity's access changes."
  end
  local counts = {}
  for change in pairs(WAYS) do
    local indexes = text.map(results, function(result) return result.change == change and result.index end)
    counts[change] = sets.number(#indexes > 0 and report.analysis.native:describe(indexes).subjects.count or 0)
  end
  return ("Subjects that gain: %s; that lose: %s%s."):format(
    counts.gains, counts.loses, counts.changes ~= "0" and "; that may gain or lose: " .. counts.changes or "")
end

---@param comparison Comparison
---@param format_name? "text"|"markdown"|"web"
---@return Page
return function(comparison, format_name)
  local out, analysis, results = page.new(), comparison.analysis, {}
  local report = { out = out, format = FORMATS[format_name or "text"], analysis = analysis }
  for index = 1, analysis:count() do results[index] = analysis:result(index) end
  show_declarations(report, comparison)
  if #results > 0 and format_name == "markdown" then out:gap():line "**In access**" end
  for _, paragraph in ipairs(summary(results)) do show_paragraph(report, paragraph) end

  local code = report.format.code
  local points_to_json = report.shortened and not report.format.has_no_json
  out:gap():line("%s%s", totals(report, results), points_to_json and " The JSON has the whole lists." or "")
  local given = analysis:given()
  if given then out:line("This holds only for %s.", given):style "faint" end
  out:line("The subjects are the stored entities of %s.", #comparison.other_types == 0 and "all types"
           or "the types " .. text.some(text.map(comparison.subject_types, code), 20)):style "faint"
  for _, warning in ipairs(analysis:warnings(code)) do out:line("%s", warning):style "doubtful" end
  return out
end
