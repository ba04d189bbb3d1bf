local native = require "native"
local catalog = require "tools.catalog"
local page = require "tools.page"
local text = require "tools.text"
local tokens = require "tools.tokens"

local CHECKS = { "source", "conditions", "rules", "tags", "data" }

---What each check gets.
---@class Lint
---@field engine Engine
---@field known Catalog
---@field surveys Survey[]
---@field files table<string, table>
---@field mentioned table<string, true> every string that a condition can reach
---@field has_data boolean
---@field now integer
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

---@param options table<string, string>
---@return integer
return function(options)
  local engine, found = native.open(), {}
  local lint = { engine = engine, known = catalog.of(engine), surveys = engine:inspect "conditions",
                 files = engine:inspect "files", mentioned = {}, now = native.time(options.now),
                 has_data = (options.data or options.store) ~= nil }
  for _, survey in ipairs(lint.surveys) do
    for name in pairs(survey.strings) do lint.mentioned[name] = true end
  end
  function lint.add(code, at, format, ...)
    local finding = { code = code, file = at.file, line = at.line, grant = at.grant, message = format:format(...) }
    if not is_accepted(lint.files, finding) then found[sort_key(finding)] = finding end
  end
  for _, check in ipairs(CHECKS) do require("tools.lint." .. check)(lint) end

  local findings, out = text.map(text.keys(found), function(key) return found[key] end), page.new()
  for _, finding in ipairs(findings) do
    out:line("%s: %s [%s]", finding.file and text.location(finding) or options.data or "data", finding.message,
             finding.code)
  end
  if options.json then page.print_json { findings = findings } else out:print() end
  return #findings > 0 and 1 or 0
end
