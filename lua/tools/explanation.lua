-- An explanation as text. It only words what the engine's JSON says.
local native = require "native"
local catalog = require "tools.catalog"
local page = require "tools.page"
local text = require "tools.text"

local quote = native.quote

local explanation = {}

local TIMES = text.set { "req.now", "req.grant.expires" }

---@param value any nil if it was absent
---@return string
local function show_value(value)
  return value == nil and "absent" or type(value) == "string" and quote(value) or tostring(value)
end

---@param grant table
---@return string
function explanation.grant_target(grant)
  return grant.at and "at " .. grant.at or "everywhere"
end

---@param tag table
---@return string
local function tag_miss(tag)
  local wanted = catalog.tag_wanted(tag)
  if tag.subject_key then wanted = wanted .. " (" .. show_value(tag.subject_value) .. ")" end
  return ("tag %s: wanted %s, found %s"):format(quote(tag.key), wanted, tag.found and quote(tag.found) or "none")
end

---@param condition table
---@return string
local function whose(condition)
  return condition.of == "scope" and "the scope's condition" or "its condition"
end

---@type table<string, fun(finding: table, result: table): string?>
local VERDICTS = {
  holds = function(finding) return finding.condition and whose(finding.condition) .. " is true" end,
  condition_false = function(finding) return whose(finding.condition) .. " is false" end,
  other_subject = function(finding)
    return "the rule is only for subjects " .. catalog.subjects_wanted(finding.subjects)
  end,
  too_long = function(finding)
    return ("the role lasts %s at most, so a grant %s gives nothing"):format(text.duration(finding.lasts),
      finding.grant.expires and "with longer to run" or "that never expires")
  end,
  condition_error = function(finding)
    if finding.condition.of == "subjects" then return "its subjects cannot be found: " .. finding.condition.error end
    return ("%s raised an error at %s: %s"):format(whose(finding.condition), text.location(finding.condition),
                                          finding.condition.error)
  end,
  exempt = function(finding)
    return "the subject is exempt as " .. quote(finding.includes[#finding.includes] or finding.grant.role)
  end,
  other_tag = function(finding) return tag_miss(finding.tag) end,
  expired = function(finding) return "the grant expired at " .. finding.grant.expires end,
  inert = function(finding, result)
    return ("a grant at this level cannot give %s; it counts at: %s"):format(result.scope, text.some(finding.grant_at))
  end,
  outside_owner = function(finding)
    return ("the role counts only at or below its owner, %s, and the grant is not there"):format(finding.owner)
  end,
  other_entity = function(finding)
    return "the rule covers only " .. text.some(finding.entities, 5)
      .. (finding.rule.stored and finding.owner and ", at or below " .. finding.owner or "")
  end,
  other_type = function(finding) return "the rule is only on: " .. text.some(finding.on) end,
  elsewhere = function(finding, result)
    return ("the grant is on another branch: %s is not below %s"):format(result.resource, finding.grant.at)
  end,
}

---What became of a rule, in a line; nil if it simply held.
---@param finding table
---@param result table
---@return string?
function explanation.verdict(finding, result)
  return VERDICTS[finding.outcome](finding, result) or nil
end

---@param out Page
---@param condition table
local function show_reads(out, condition)
  for _, read in ipairs(condition.reads) do
    if read.path == "print" then
      out:line("      printed %s", read.value)
    elseif TIMES[read.path] and read.value then
      out:line("      %s = %s", read.path, os.date("!%Y-%m-%dT%H:%M:%SZ", read.value))
    else
      out:line("      %s %s %s", read.path, read.value == nil and "is" or "=", show_value(read.value))
    end
  end
  if condition.more_reads then out:line "      and more" end
end

---@param out Page
---@param finding table
---@param result table
local function show_finding(out, finding, result)
  local grant, verdict = finding.grant, explanation.verdict(finding, result)
  out:line("  %s", catalog.rule_label(finding.rule))
  if finding.rule.reason then out:line("    %s", finding.rule.reason) end
  if grant then
    local way = text.extend({ result.subject }, finding.groups)
    out:line("    %s holds %s %s%s", table.concat(way, " > "), quote(grant.role), explanation.grant_target(grant),
             grant.expires and finding.outcome ~= "expired" and ", until " .. grant.expires or "")
    if #finding.includes > 0 then
      out:line("    %s includes %s", quote(grant.role), table.concat(text.map(finding.includes, quote), " > "))
    end
  end
  if #finding.through > 0 then
    out:line("    %s is in %s", result.scope, table.concat(text.map(finding.through, quote), " > "))
  end
  if finding.subjects and finding.outcome ~= "other_subject" then
    out:line("    it is for subjects %s", catalog.subjects_wanted(finding.subjects))
  end
  if verdict then out:line("    %s", verdict) end
  if verdict and finding.outcome ~= "holds" then out:style "doubtful" end
  if finding.condition then show_reads(out, finding.condition) end
end

---@param unknown table
---@return string
function explanation.unknown(unknown)
  local what = unknown.what == "scope" and "is not in the catalog"
    or unknown.what == "parent" and "is not a stored entity that can be this resource's parent"
    or "is not stored"
  return ("The %s %s %s%s"):format(unknown.what, quote(unknown.name), what,
                                   unknown.nearest and "; did you mean " .. quote(unknown.nearest) .. "?" or ".")
end

---The finding whose error decided the answer. Errors sort first where nothing holds.
---@param result table
---@return table?
local function deciding_error(result)
  local finding = result.reason == "condition_error" and (result.forbidden_by[1] or result.near_misses[1])
  return finding and finding.outcome == "condition_error" and finding or nil
end

---@param result table
---@return string?
function explanation.suggestion(result)
  local best, raised = result.suggestion, deciding_error(result)
  if raised and not best then return nil end
  if best then
    return ("%s smallest grant that would allow it%s: %s (%s) %s%s."):format(
      (raised or result.obstacle and result.obstacle.error) and "Fix the error first. If it stays, the" or "The",
      result.obstacle and ", past the forbid" or "", quote(best.role), text.count(best.scopes, "scope"),
      explanation.grant_target(best), best.lasts and ", for " .. text.duration(best.lasts) .. " at most" or "")
  end
  if result.suggestion_cut_short then return "The search for a role that would allow it was cut short." end
  local first = result.unknown and result.unknown[1]
  if result.decision or result.on or first and first.what ~= "resource" then return nil end
  return "No single grant of an existing set or role would allow it."
end

---@param result table
---@return string
function explanation.headline(result)
  return ("%s: %s %s %s on %s"):format(result.decision and "allow" or "deny (" .. result.reason .. ")",
    result.subject, result.decision and "may" or "may not", result.scope, result.resource)
end

explanation.SECTIONS = {
  { "forbidden_by", "Forbidden by" }, { "granted_by", "Granted by" },
  { "near_misses", "Near misses" }, { "forbids_passed", "Not forbidden by" },
}

---@param result table what `explain --json` prints
---@return Page
function explanation.page(result)
  local out, listed = page.new(), 0
  out:line("%s", explanation.headline(result)):style(result.decision and "good" or "bad")
  local raised = deciding_error(result)
  if raised then
    out:gap():line("The cause is an error in %s:", catalog.rule_label(raised.rule)):style "heading"
    out:line("  %s", explanation.verdict(raised, result)):style "bad"
  end
  for i, unknown in ipairs(result.unknown or {}) do
    (i == 1 and out:gap() or out):line("%s", explanation.unknown(unknown))
  end
  if result.on then out:gap():line("%s can only be asked about: %s.", result.scope, text.some(result.on)) end
  for _, section in ipairs(explanation.SECTIONS) do
    for i, finding in ipairs(result[section[1]]) do
      local overruled = section[1] == "granted_by" and not result.decision
      if i == 1 then out:gap():line("%s", overruled and "Otherwise granted by" or section[2]):style "heading" end
      show_finding(out, finding, result)
      listed = listed + 1
    end
  end
  if result.omitted > 0 then out:line("  and %d more", result.omitted) end
  if listed == 0 and result.reason == "no_grant" then
    out:gap():line("Nothing granted to %s, or to a group of theirs, has %s.", result.subject, result.scope)
  end
  for i, stale in ipairs(result.stale_grants or {}) do
    local grant = stale.grant
    if i == 1 then out:gap():line("Grants that give less than they did"):style "heading" end
    out:line("  %s holds %s %s", grant.to, quote(grant.role), explanation.grant_target(grant))
    if not stale.faults then out:line("    the policy no longer has that role"):style "doubtful" end
    for _, fault in ipairs(stale.faults or {}) do
      out:line("    the stored role %s: %s", quote(stale.role), fault):style "doubtful"
    end
  end
  local suggestion = explanation.suggestion(result)
  if suggestion then out:gap() end
  if suggestion and result.obstacle and #result.forbidden_by == 0 then
    out:line("With an ordinary grant it would still be denied by %s.", catalog.rule_label(result.obstacle))
    if result.obstacle.error then out:line("  it raises an error: %s", result.obstacle.error):style "doubtful" end
  end
  if suggestion then out:line("%s", suggestion) end
  return out
end

---@param engine Engine
---@param request table
---@return table
function explanation.of(engine, request)
  return native.from_json(engine:explain(request))
end

return explanation
