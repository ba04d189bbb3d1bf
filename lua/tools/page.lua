-- Text for a terminal. Users' text enters a page only as an argument of `line`, which makes it
-- printable, so no id or tag can forge a line or move the cursor.
local native = require "native"

---@class Page
---@field lines string[]
local Page = {}
Page.__index = Page

local page = {}

---@return Page
function page.new()
  return setmetatable({ lines = {} }, Page)
end

---@param format string
---@param ... string|integer
---@return Page
function Page:line(format, ...)
  self.lines[#self.lines + 1] = native.printable(format:format(...)):gsub(" +$", "")
  return self
end

---A blank line, unless there is one or the page is empty.
---@return Page
function Page:gap()
  return (#self.lines == 0 or self.lines[#self.lines] == "") and self or self:line ""
end

---Rows of a name and a remark, with the remarks lined up.
---@param indent string
---@param rows string[][]
function Page:columns(indent, rows)
  local width = 0
  local function length(cell) return utf8.len(cell) or #cell end
  for _, row in ipairs(rows) do width = math.max(width, length(row[1])) end
  for _, row in ipairs(rows) do
    self:line("%s%s%s  %s", indent, row[1], (" "):rep(width - length(row[1])), row[2] or "")
  end
end

---@return string
function Page:__tostring()
  return table.concat(self.lines, "\n")
end

function Page:print()
  if #self.lines > 0 then io.write(tostring(self), "\n") end
end

---@param value any
function page.print_json(value)
  io.write(native.to_json(value), "\n")
end

return page
