-- Test results in the XML that CI servers read.
local native = require "native"

local ENTITIES = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;", ['"'] = "&quot;" }

---@param content string
---@return string
local function escape(content)
  return (content:gsub("[^\n]+", native.printable):gsub('[<>&"]', ENTITIES):gsub("\xef\xbf[\xbe\xbf]", "?"))
end

---@param outcomes Outcome[]
---@param failed integer
---@return string
return function(outcomes, failed)
  local lines = { '<?xml version="1.0" encoding="UTF-8"?>', "<testsuites>",
                  ('<testsuite name="ambit" tests="%d" failures="%d">'):format(#outcomes, failed) }
  for _, outcome in ipairs(outcomes) do
    local found = outcome.failure
    lines[#lines + 1] = ('<testcase classname="%s" name="%s" file="%s" line="%d" time="%.3f">%s</testcase>'):format(
      escape(outcome.file), escape(outcome.name), escape(outcome.file), outcome.line, outcome.seconds,
      found and ('<failure message="%s">%s</failure>'):format(escape(found.message),
                                                              escape(tostring(found.page or ""))) or "")
  end
  return table.concat(lines, "\n") .. "\n</testsuite>\n</testsuites>\n"
end
