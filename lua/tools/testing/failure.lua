-- What a failed assertion raises.
local native = require "native"
local text = require "tools.text"

local failure = {}

---@class Failure
---@field message string
---@field page? Page the explanation
---@field file? string
---@field line? integer

local Failure = {}

---@param page Page?
---@param format string
---@param ... any
function failure.raise(page, format, ...)
  error(setmetatable({ message = format:format(...), page = page }, Failure), 0)
end

---A message handler: gives any error the innermost line of test code.
---@param raised any
---@return Failure
function failure.locate(raised)
  local found = getmetatable(raised) == Failure and raised or setmetatable({ message = tostring(raised) }, Failure)
  for level = 2, math.maxinteger do
    local frame = debug.getinfo(level, "Sl")
    if not frame or found.file then return found end
    if frame.source:find "^@" then
      local prefix = frame.short_src .. ":" .. frame.currentline .. ": "
      found.file, found.line = frame.source:sub(2), frame.currentline
      if found.message:sub(1, #prefix) == prefix then found.message = found.message:sub(#prefix + 1) end
    end
  end
end

---Refuses a table with a key that is not known: a misspelt option must not make a test pass.
---@param what string
---@param given any
---@param keys string[]
function failure.check_keys(what, given, keys)
  if type(given) ~= "table" then failure.raise(nil, "%s must be a table, not %s", what, type(given)) end
  for key in pairs(given) do
    if not text.set(keys)[key] then
      local hint = native.hint(tostring(key), keys)
      failure.raise(nil, "unknown key %s in %s%s", native.quote(tostring(key)), what,
                    hint ~= "" and hint or "; it takes " .. text.some(keys))
    end
  end
end

return failure
