-- Mistakes that only the text shows, because Lua has swallowed them by the time a policy runs.
local native = require "native"
local text = require "tools.text"
local tokens = require "tools.tokens"

local quote = native.quote

local OPENS, CLOSES = text.set { "function", "do", "if", "repeat" }, text.set { "end", "until" }
local COMPARISONS = text.set { "<", ">", "<=", ">=", "==", "~=" }
local NARROWING = text.set { "when", "tags", "entities", "on", "except", "subjects", "lasts" }
local SELECTING = text.set { "type", "member_of", "tags", "except" }
local ANY_KEY = setmetatable({}, { __index = function() return true end })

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

---`when = lib.misspelt` is nil, and so a rule without its condition. The same goes for a tag test, for
---a part of `subjects` and for `lasts`.
---@param lint Lint
---@param file string
---@param list Token[]
---@param fields table[]
---@param declared table[] what this constructor became
---@param keys table<string, true>
local function check_nil_fields(lint, file, list, fields, declared, keys)
  for _, field in ipairs(fields) do
    local value, given = list[field.value], text.map(declared, function(item) return item[field.key] end)
    if keys[field.key] and value.kind == "name" and list[field.value + 1].kind == "." and #given == 0 then
      lint.add("nil-field", { file = file, line = field.line },
               "the value given for %s is nil, so the rule has no %s at all", field.key, field.key)
    elseif value.kind == "{" and (field.key == "subjects" or field.key == "except" and keys == SELECTING) then
      check_nil_fields(lint, file, list, fields_of(list, field.value), given, SELECTING)
    elseif value.kind == "{" and field.key == "tags" then
      local tested = {}
      for _, tests in ipairs(given) do
        for _, test in ipairs(tests) do tested[test.key] = true end
      end
      check_nil_fields(lint, file, list, fields_of(list, field.value), { tested }, ANY_KEY)
    end
  end
end

---Only the last item of a list keeps all of a call's results.
---@param lint Lint
---@param file string
---@param list Token[]
---@param start integer where a table constructor opens
local function check_unpack(lint, file, list, start)
  local at, blocks = start + 1, 0
  while at < list[start].partner do
    local token, call = list[at], list[at + 3] or {}
    local begins = at == start + 1 or list[at - 1].kind == "," or list[at - 1].kind == ";"
    if blocks == 0 and begins and token.text == "table" and (list[at + 2] or {}).text == "unpack" and call.partner then
      local after = list[call.partner + 1].kind
      if (after == "," or after == ";") and call.partner + 2 < list[start].partner then
        lint.add("unpack-not-last", { file = file, line = token.line }, "table.unpack gives only its first value "
                 .. "here; make it the last thing between the braces")
      end
    end
    blocks = blocks + (OPENS[token.kind] and 1 or CLOSES[token.kind] and -1 or 0)
    at = (token.partner or at) + 1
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
  local declared_at = {}
  for _, item in ipairs(text.extend(text.extend({}, lint.known.rules), lint.known.all.roles)) do
    local key = item.kind .. " " .. text.location(item)
    declared_at[key] = text.extend(declared_at[key] or {}, { item })
  end

  for path, file in pairs(lint.files) do
    local list = file.shipped and {} or tokens.of(file.text)
    for at, token in ipairs(list) do
      local before, further = list[at - 1] or {}, list[at - 2] or {}
      lint.rule = nil
      if token.kind == "{" then
        local fields, word = fields_of(list, at), before.text == "allow" and "allow" or further.text
        local declared = word and declared_at[word .. " " .. path .. ":" .. token.line]
        lint.rule = declared and word ~= "permission_set" and declared[1] or nil -- a forbid may list a set
        check_repeated_keys(lint, path, fields)
        check_unpack(lint, path, list, at)
        if declared then check_nil_fields(lint, path, list, fields, declared, NARROWING) end
      elseif token.kind == "[" and mistranslates and before.kind == "name" and further.kind ~= "."
        and is_captured(file.functions, before) and is_comparison(list, at) then
        lint.add("comparison-index", { file = path, line = token.line }, "%s mistranslates a comparison used "
                 .. "as an index of the captured local %s (fixed in 5.4.8); put the comparison in a local first",
                 native.lua_release, quote(before.text))
      end
    end
  end
end
