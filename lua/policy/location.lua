-- Where in a policy something happens, and how a problem there is reported.
-- Policy chunks are named "@path", and Ambit's own "=ambit/path".
local host = require "host"

local location = { failed = false }

---@class Location
---@field file string
---@field line integer

---The innermost line of policy code that is running.
---@return Location
function location.here()
  for level = 2, math.maxinteger do
    local frame = debug.getinfo(level, "Sl")
    if not frame then return { file = host.files[1].path, line = 0 } end
    if string.byte(frame.source) == string.byte "@" then
      return { file = string.sub(frame.source, 2), line = frame.currentline }
    end
  end
end

---Reports a problem, after which loading goes on to find the others.
---@param at Location
---@param format string
---@param ... any
function location.problem(at, format, ...)
  location.failed = true
  host.problem(at.file, at.line, string.format(format, ...))
end

return location
