-- Splits Lua source into tokens, for the checks that need the text and not the values.
local tokens = {}

local KEYWORDS = {}
for word in ("and break do else elseif end false for function goto if in local nil not or repeat return "
             .. "then true until while"):gmatch "%a+" do
  KEYWORDS[word] = true
end

---@class Token
---@field kind "name"|"string"|"number"|string a keyword or a symbol is its own kind
---@field text string
---@field line integer
---@field first integer where it starts in the source
---@field partner? integer of an opening bracket: the index of the one that matches
---@field opener? integer the same of a closing one

---@param source string
---@param at integer
---@return integer? last the end of the long bracket that starts here
local function long_bracket(source, at)
  local level = source:match("^%[(=*)%[", at)
  return level and (select(2, source:find("]" .. level .. "]", at, true)) or #source)
end

---@param source string
---@param at integer
---@return integer last
local function quoted(source, at)
  local mark = source:sub(at, at)
  repeat
    local escaped = source:sub(at, at) == "\\"
    at = source:find("[\\" .. mark .. "]", at + (escaped and 2 or 1))
  until not at or source:sub(at, at) == mark
  return at or #source
end

---@param source string
---@param at integer
---@return string? kind nil for space and comments
---@return integer last
local function scan(source, at)
  local function run(pattern) return select(2, source:find(pattern, at)) end
  if run "^%s" then return nil, run "^%s+" end
  if run "^%-%-" or at == 1 and run "^#!" then return nil, long_bracket(source, at + 2) or run "^[^\n]*" end
  if run "^[%a_]" then return "name", run "^[%w_]+" end
  if run "^%.?%d" then return "number", run "^[%d.]+[eE][+-]%d+" or run "^[%w.]+" end
  if run "^[\"']" then return "string", quoted(source, at) end
  if long_bracket(source, at) then return "string", long_bracket(source, at) end
  return "symbol", run "^%.%.?%.?" or run "^[<>=~]=" or run "^<<" or run "^>>" or run "^::" or run "^//" or at
end

---@param source string
---@return Token[]
function tokens.of(source)
  source = source:gsub("\r([^\n])", "\n%1"):gsub("\r([^\n])", "\n%1")
  local list, open, at, line = {}, {}, 1, 1
  while at <= #source do
    local kind, last = scan(source, at)
    local piece = source:sub(at, last)
    if kind then
      kind = (kind == "symbol" or KEYWORDS[piece]) and piece or kind
      list[#list + 1] = { kind = kind, text = piece, line = line, first = at }
      if kind:find "^[({[]$" then open[#open + 1] = #list end
      if kind:find "^[])}]$" and #open > 0 then
        list[#list].opener = table.remove(open)
        list[list[#list].opener].partner = #list
      end
    end
    at, line = last + 1, line + select(2, piece:gsub("\n", ""))
  end
  return list
end

---The lines of a source, by number.
---@param source string
---@return string[]
function tokens.lines(source)
  local lines = {}
  for line in (source:gsub("\r\n?", "\n") .. "\n"):gmatch "(.-)\n" do lines[#lines + 1] = line end
  return lines
end

return tokens
