-- Guesses at the habit from another language that lies behind one of Lua's syntax errors.

local COMMENT = "a comment starts with --"
local FIELD = 'a field is written with "=", as in { env = "dev" }'

-- The first that fits wins. `message` is a pattern for Lua's message, and `line` for the line that it blames.
local HINTS = {
  { line = "^%s*#", hint = COMMENT },
  { message = "near '//'$", hint = COMMENT },
  { message = "near '!'$", hint = 'Lua writes "~=" for "!=", and "not" for "!"' },
  { message = "near '&'$", hint = 'Lua writes "and" for "&&"' },
  { message = "near '|'$", hint = 'Lua writes "or" for "||"' },
  { message = "near 'in'$", hint = "to look in a list, write contains(list, value)" },
  { message = "near '%['$", hint = 'a list goes in braces, as in { "dev", "staging" }' },
  { message = "invalid escape sequence", hint = "a pattern has % where a regular expression has \\, as in %d" },
  { line = "[{,]%s*[%w_\"]+:%s", hint = FIELD },
  { line = "^%s*[%w_\"]+:%s", hint = FIELD },
  { message = "'then' expected near '='", hint = 'to compare, write "=="' },
  { message = "syntax error near '[<>~=]=?'$", hint = 'is "return" missing?' },
  { message = "'}' expected.* near 'end'$", hint = 'is there one "end" too many?' },
  { message = "'}' expected.* near '[%w_\"']", hint = 'is a comma missing before that, or a "}"?' },
}

---@param text string
---@param number? integer
---@return string
local function line_of(text, number)
  local count = 0
  for line in string.gmatch(text .. "\n", "([^\n]*)\n") do
    count = count + 1
    if count == number then return line end
  end
  return ""
end

---@param message string
---@param text string the whole file
---@param number? integer the line that the message blames
---@return string to follow the message; it may be empty
return function(message, text, number)
  local line = string.gsub(line_of(text, number), '"[^"]*"', '""')
  for _, row in ipairs(HINTS) do
    if string.find(message, row.message or "") and string.find(line, row.line or "") then return "; " .. row.hint end
  end
  return ""
end
