-- How conditions read the context, against what the policy declares.
local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"

local quote = native.quote

---@param lint Lint
---@param fact Fact
---@param reads table<string, integer> how often each key is read
local function check_read(lint, fact, reads)
  local declared, lacking = catalog.context_type(lint.known, fact.keys)
  if declared or not fact.optional and lint.known.all.edition < 2 then return end
  local hint = native.hint(lacking and fact.keys[#fact.keys] or fact.key, lacking and text.keys(lacking)
    or text.map(text.keys(reads), function(key)
      return key:gsub("%d", "") ~= fact.key:gsub("%d", "") and reads[key] >= reads[fact.key] and key
    end))
  if lacking then
    lint.add("unknown-context-key", fact, "req.context.%s is not declared in context { ... }%s", fact.key, hint)
  elseif hint ~= "" and #fact.key > 2 and not lint.known.all.context then
    lint.add("unknown-context-key", fact, "req.context.%s has a default, so a slip in its name would go unseen%s",
             fact.key, hint)
  end
end

---@param lint Lint
---@param fact Fact
---@param is_more table<string, true> the keys that are compared, passed on or looked into, and so are no flags
local function check_value(lint, fact, is_more)
  local declared = catalog.context_type(lint.known, fact.keys)
  local is_checked = declared and declared ~= "any" or not declared and lint.known.all.edition >= 2
  local is_flag = fact.kind == "truth" or fact.kind == "compare" and fact.value == false
  if is_flag and not is_checked and not is_more[fact.key] then
    lint.add("context-type", fact, 'req.context.%s is taken as true or false, and the string "false" counts as true; '
             .. 'declare it as "boolean" in context { ... }', fact.key)
  elseif fact.kind == "truth" and not fact.optional and type(declared) == "string" and declared ~= "boolean"
    and declared ~= "any" then
    lint.add("context-type", fact, "req.context.%s is declared as %s, which in Lua is always true", fact.key,
             quote(declared))
  elseif fact.kind == "keyed" and type(declared) == "table" and declared[1] then
    lint.add("context-type", fact, "has looks for a key, and req.context.%s is a list; contains(list, value) looks "
             .. "through one", fact.key)
  end
end

---@param lint Lint
---@param fact Fact
---@return boolean
local function is_own_key(lint, fact)
  return fact.of == "context" and fact.key ~= nil and not lint.files[fact.file].shipped
end

---@param lint Lint
return function(lint)
  local reads, is_more = {}, {}
  for _, facts in pairs(lint.facts) do
    for _, fact in ipairs(facts) do
      if is_own_key(lint, fact) then
        reads[fact.key] = (reads[fact.key] or 0) + (fact.kind == "read" and 1 or 0)
        is_more[table.concat(fact.keys, ".", 1, #fact.keys - 1)] = true
        is_more[fact.key] = is_more[fact.key] or fact.kind == "passed" or fact.kind == "keyed"
          or fact.kind == "compare" and fact.value_type ~= "boolean"
      end
    end
  end
  for number, facts in pairs(lint.facts) do
    lint.rule = lint.known.owner_of[number]
    for _, fact in ipairs(lint.rule and facts or {}) do
      if is_own_key(lint, fact) and fact.kind == "read" then
        check_read(lint, fact, reads)
      elseif is_own_key(lint, fact) then
        check_value(lint, fact, is_more)
      end
    end
  end
end
