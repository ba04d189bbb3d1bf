-- Mistakes that only the text shows, because Lua has swallowed them by the time a policy runs.
local native = require "native"
local text = require "tools.text"
local tokens = require "tools.tokens"

local quote = native.quote

local OPENS, CLOSES = text.set { "function", "do", "if", "repeat" }, text.set { "end", "until" }
local COMPARISONS = text.set { "<", ">", "<=", ">=", "==", "~=" }
local NARROWING = text.set { "when", "tags", "entities", "on", "except" }

---The keyed fields of the table constructor that opens at `start`.
---@param list Token[]
---@param start integer
---@return {key: string, line: integer, value: integer}[]
local function fields_of(list, start)
  local fields, at, blocks, begins = {}, start + 1, 0, true
  while at < list[start].partner do
    local token = list[at]
    if begins and token.kind == "name" and list[at + 1].kind == "=" then
      fields[#fields + 1] = { key = token.text, line = token.line, value = at + 2 }
    elseif begins and token.partner == at + 2 and list[at + 3].kind == "=" and list[at + 1].kind ~= "name" then
      local key = load("return " .. list[at + 1].text)() -- a single literal
      fields[#fields + 1] = { key = key, line = token.line, value = at + 4 }
    end
    blocks = blocks + (OPENS[token.kind] and 1 or CLOSES[token.kind] and -1 or 0)
    begins = blocks == 0 and (token.kind == "," or token.kind == ";")
    at = (token.partner or at) + 1
  end
  return fields
end

---@param lint Lint
---@param file string
---@param fields table[]
local function check_repeated_keys(lint, file, fields)
  local seen = {}
  for _, field in ipairs(fields) do
    if seen[field.key] then
      lint.add("duplicate-key", { file = file, line = field.line }, "%s is given twice in one table, and Lua "
               .. "keeps only the last; the first is on line %d", quote(tostring(field.key)), seen[field.key])
    end
    seen[field.key] = field.line
  end
end

---`when = lib.misspelt` is nil, and so a rule without its condition.
---@param lint Lint
---@param file string
---@param list Token[]
---@param fields table[]
---@param rules table[] those that this constructor declared
local function check_nil_fields(lint, file, list, fields, rules)
  for _, field in ipairs(fields) do
    local is_lookup = list[field.value].kind == "name" and list[field.value + 1].kind == "."
    if NARROWING[field.key] and is_lookup and #text.map(rules, function(rule) return rule[field.key] end) == 0 then
      lint.add("nil-field", { file = file, line = field.line },
               "the value given for %s is nil, so the rule has no %s at all", field.key, field.key)
    end
  end
end

---Whether the expression in the brackets that open at `start` ends as a comparison.
---@param list Token[]
---@param start integer
---@return boolean
local function is_comparison(list, start)
  local at, found = start + 1, false
  while at < list[start].partner do
    local kind, before = list[at].kind, list[at - 1].kind
    found = COMPARISONS[kind] or found and kind ~= "and" and kind ~= "or"
    local groups = kind == "(" and before ~= "name" and before ~= ")" and before ~= "]"
    at = (not groups and list[at].partner or at) + 1
  end
  return found
end

---@param functions table[] outer ones first
---@param token Token
---@return boolean
local function is_captured(functions, token)
  local captured = false
  for _, f in ipairs(functions) do
    if token.line >= f.first_line and token.line <= f.last_line then captured = captured or f.names[token.text] end
  end
  return captured or false
end

---@param lint Lint
return function(lint)
  local mistranslates = tonumber(native.lua_release:match "%d+$") < 8
  local rules_at = {}
  for _, rule in ipairs(lint.known.rules) do
    rules_at[text.location(rule)] = text.extend(rules_at[text.location(rule)] or {}, { rule })
  end

  for path, file in pairs(lint.files) do
    local list = tokens.of(file.text)
    for at, token in ipairs(list) do
      local before, further = list[at - 1] or {}, list[at - 2] or {}
      if token.kind == "{" then
        local fields = fields_of(list, at)
        local declares = before.text == "allow" or further.text == "permit" or further.text == "forbid"
        check_repeated_keys(lint, path, fields)
        if declares and rules_at[path .. ":" .. token.line] then
          check_nil_fields(lint, path, list, fields, rules_at[path .. ":" .. token.line])
        end
      elseif token.kind == "[" and mistranslates and before.kind == "name" and further.kind ~= "."
        and is_captured(file.functions, before) and is_comparison(list, at) then
        lint.add("comparison-index", { file = path, line = token.line }, "%s mistranslates a comparison used "
                 .. "as an index of the captured local %s (fixed in 5.4.8); put the comparison in a local first",
                 native.lua_release, quote(before.text))
      end
    end
  end
end
