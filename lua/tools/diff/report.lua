-- A comparison as text that reads like a patch.
local catalog = require "tools.catalog"
local page = require "tools.page"
local text = require "tools.text"

local MOST = 5

local WAYS = {
  gains = { sign = "+", style = "good", verb = "gain" },
  loses = { sign = "-", style = "bad", verb = "lose" },
  changes = { sign = "~", style = "doubtful", verb = "keep" },
}

local CIRCUMSTANCES = {
  ["deny>depends"] = "depending on the context or time",
  ["depends>deny"] = "which used to depend on the context or time",
  ["allow>depends"] = "for some contexts or times: it now depends on them",
  ["depends>allow"] = "for every context and time: it no longer depends on them",
  ["depends>depends"] = "but it depends on the context or time in another way",
}

---@param result table
---@return Page
return function(result)
  local out, counts, shortened = page.new(), { gains = {}, loses = {}, changes = {} }, false
  for _, change in ipairs(result.changes) do
    local way = WAYS[change.change]
    out:gap():line("%s %s %s%s %s", way.sign, text.some(change.subjects, MOST), way.verb,
                   #change.subjects == 1 and "s" or "", text.some(change.scopes, MOST)):style(way.style)
    out:line("    on %s", text.some(change.resources, MOST))
    if #change.depends_on > 0 then
      out:line("    %s, through the condition of", CIRCUMSTANCES[change.before .. ">" .. change.after])
      for _, condition in ipairs(change.depends_on) do out:line("      %s", catalog.rule_label(condition)) end
    end
    for _, subject in ipairs(change.subjects) do counts[change.change][subject] = true end
    shortened = shortened or math.max(#change.subjects, #change.scopes, #change.resources) > MOST + 1
  end
  if #result.changes == 0 then return out:line "No stored entity's access changes." end
  local changed = #text.keys(counts.changes)
  return out:gap():line("Subjects that gain: %d; that lose: %d%s.%s", #text.keys(counts.gains),
                        #text.keys(counts.loses),
                        changed > 0 and "; under other conditions: " .. changed or "",
                        shortened and " The JSON has the whole lists." or "")
end
