-- Works out what a piece of input is: a declaration, an expression or statements.
local text = require "tools.text"
local tokens = require "tools.tokens"

local input = {}

local DECLARATIONS = text.set { "entity_type", "scope", "permission_set", "role", "permit", "forbid", "edition",
                                "context" }
local BEFORE_STATEMENT = text.set { "do", "then", "else", "end", "repeat", ";", ")", "}", "]", "name", "string",
                                    "number", "true", "false", "nil", "::", "...", "break" }
local AFTER_STATEMENT = text.set { "name", "do", "else", "elseif", "end", "for", "function", "goto", "if", "local",
                                   "repeat", "return", "until", "while", "break", ";", "::" }

---The last token of a call of the name at `at` that begins a statement.
---@param list Token[]
---@param at integer
---@return integer?
local function call_at(list, at)
  local arguments = list[at + 1] or {}
  if list[at].kind ~= "name" or at > 1 and not BEFORE_STATEMENT[list[at - 1].kind] then return nil end
  if arguments.kind == "string" then return at + 1 end
  return (arguments.kind == "(" or arguments.kind == "{") and arguments.partner or nil
end

---Whether it declares something, and so is policy.
---@param source string
---@return boolean
function input.declares(source)
  local list = tokens.of(source)
  for at, token in ipairs(list) do
    if DECLARATIONS[token.text] and call_at(list, at) then return true end
  end
  return false
end

---Makes each verb that is called as a statement show its result: check(...) becomes say(check)(...).
---In an expression a verb only returns its value.
---@param source string
---@param verbs table<string, any>
---@param say string the name of that function
---@return string
function input.with_speech(source, verbs, say)
  local list = tokens.of(source)
  for at = #list, 1, -1 do
    local token, last = list[at], verbs[list[at].text] and call_at(list, at)
    if last and (not list[last + 1] or AFTER_STATEMENT[list[last + 1].kind]) then
      source = ("%s%s(%s)%s"):format(source:sub(1, token.first - 1), say, token.text,
                                     source:sub(token.first + #token.text))
    end
  end
  return source
end

---Spells out the short forms: a verb alone, and `break WHERE`, which Lua would take for its own.
---@param line string
---@param verbs table<string, any>
---@return string
function input.expand(line, verbs)
  local word, rest = line:match "^%s*([%w_]+)%s*(.-)%s*$"
  if word == "break" then
    return rest:find "^[\"'(]" and "breakpoint" .. rest or ("breakpoint(%q)"):format(rest:match ".+")
  end
  if verbs[word] and rest == "" then return word .. "()" end
  if (word == "show" or word == "clear" or word == "help") and rest:find "^[%w*]%S*$" and rest:find "^[^(\"']*$" then
    return ("%s(%q)"):format(word, rest)
  end
  return line
end

---@param source string
---@param globals table
---@return function? chunk
---@return string? fault nil if more lines could complete it
function input.compile(source, globals)
  local as_expression, expression_fault = load("return " .. source, "=input", "t", globals)
  if as_expression then return as_expression end
  local chunk, fault = load(source, "=input", "t", globals)
  if chunk or fault:find "<eof>$" and not fault:find "syntax error near <eof>$"
    or expression_fault:find "near <eof>$" then
    return chunk
  end
  return nil, fault .. (source:find "!=" and '; Lua writes "~=" for "!="' or "")
end

return input
