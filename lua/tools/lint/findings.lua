-- Runs some of lint's checks, and gathers what they find.
local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"
local tokens = require "tools.tokens"

local findings = {}

---What each check gets.
---@class Lint
---@field engine Engine
---@field known Catalog
---@field policy string its path
---@field surveys Survey[]
---@field facts Fact[][] by condition
---@field files table<string, table>
---@field mentioned table<string, true> every string that a condition can reach
---@field has_data boolean
---@field now integer
---@field rule? table the rule or scope that is being checked, if the check sets it
---@field add fun(code: string, at: table, format: string, ...: any)

---@param files table<string, table>
---@param finding table
---@return boolean
local function is_accepted(files, finding)
  local file = files[finding.file]
  if not file then return false end
  file.lines = file.lines or tokens.lines(file.text)
  local before = (file.lines[finding.line - 1] or ""):match "^%s*%-%-.*" or ""
  for codes in (before .. "\n" .. (file.lines[finding.line] or "")):gmatch "%-%- *lint: *ignore([^\n]*)" do
    for code in codes:gmatch "[%w-]+" do
      if code == finding.code then return true end
    end
  end
  return false
end

---@param finding table
---@return string
local function sort_key(finding)
  return ("%s\0%9d%s"):format(finding.file or "\255", finding.line or 0, finding.message)
end

---These take long in a large policy, so they wait until a check needs them.
---@param lint Lint
---@param key string
---@return any
local function survey_when_needed(lint, key)
  if key == "facts" then
    lint.facts = lint.engine:inspect "facts"
    return lint.facts
  end
  if key ~= "surveys" and key ~= "mentioned" then return nil end
  lint.surveys, lint.mentioned = lint.engine:inspect "conditions", {}
  for _, survey in ipairs(lint.surveys) do
    for name in pairs(survey.strings) do lint.mentioned[name] = true end
  end
  return lint[key]
end

---@param engine Engine
---@param options table<string, string>
---@param checks string[] the names of files in this folder
---@param wanted fun(rule: table?): boolean
---@return table[] sorted
function findings.of(engine, options, checks, wanted)
  local found = {}
  local lint = { engine = engine, known = catalog.of(engine), policy = options.policy, files = engine:inspect "files",
                 now = native.time(options.now), has_data = (options.data or options.store) ~= nil }
  function lint.add(code, at, format, ...)
    local finding = { code = code, file = at.file, line = at.line, grant = at.grant, message = format:format(...) }
    if wanted(lint.rule) and not is_accepted(lint.files, finding) then found[sort_key(finding)] = finding end
  end
  setmetatable(lint, { __index = survey_when_needed })
  for _, check in ipairs(checks) do
    lint.rule = nil
    require("tools.lint." .. check)(lint)
  end
  return text.map(text.keys(found), function(key) return found[key] end)
end

---@param finding table
---@param options table<string, string>
---@return string
function findings.line(finding, options)
  return ("%s: %s [%s]"):format(finding.file and text.location(finding) or options.data or "data", finding.message,
                                finding.code)
end

return findings
