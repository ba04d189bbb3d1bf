-- Where in a policy something happens, and how a problem there is reported.
-- Policy chunks are named "@path", and Ambit's own "=ambit/path".
local host = require "host"

local place = { failed = false }

---@class Place
---@field file string
---@field line integer

---The innermost line of policy code that is running.
---@return Place
function place.here()
  for level = 2, math.maxinteger do
    local frame = debug.getinfo(level, "Sl")
    if not frame then return { file = host.files[1].path, line = 0 } end
    if string.byte(frame.source) == string.byte "@" then
      return { file = string.sub(frame.source, 2), line = frame.currentline }
    end
  end
end

---Reports a problem, after which loading goes on to find the others.
---@param at Place
---@param format string
---@param ... any
function place.problem(at, format, ...)
  place.failed = true
  host.problem(at.file, at.line, string.format(format, ...))
end

return place
