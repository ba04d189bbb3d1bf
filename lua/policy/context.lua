-- `context { KEY = TYPE }`: checks the declarations, and merges them into one object of types.
local host = require "host"
local fields = require "policy.fields"
local location = require "policy.location"

local quote, sorted_pairs = host.quote, host.library.pairs

local context = {}

local NAMES = { boolean = true, string = true, integer = true, number = true, ip = true, time = true, any = true }
local NAMES_LISTED = "; the types are boolean, string, integer, number, ip, time and any"

---@class ContextType
---@field name? string
---@field item? ContextType of a list
---@field members? table<string, ContextType> of an object
---@field at Location

local own, shipped = nil, { members = {} }

---@param at Location
---@param path string
---@param given any
---@param depth integer
---@return ContextType?
local function read_type(at, path, given, depth)
  local topic = { file = at.file, line = at.line, label = path }
  if type(given) == "string" then
    if NAMES[given] then return { name = given, at = at } end
    local hint = host.hint(given, NAMES)
    return fields.problem(topic, "unknown type %s%s", quote(given), hint ~= "" and hint or NAMES_LISTED)
  end
  if not fields.is_table(given) then
    return fields.problem(topic, 'a type is a name in quotes, such as "string", not %s', fields.describe(given))
  end
  if depth > host.DECLARATION_DEPTH then
    return fields.problem(topic, "it is nested deeper than the limit of %d", host.DECLARATION_DEPTH)
  end
  local items, named = fields.split(topic, given)
  if depth > 0 and #items == 1 and not next(named) then
    local item = read_type(at, path .. "[1]", items[1], depth + 1)
    return item and { item = item, at = at }
  end
  if #items > 0 or depth > 0 and not next(named) then
    return fields.problem(topic, depth == 0 and 'give each key a type, as in context { mfa = "boolean" }'
      or 'write a list as { "string" }, an object as { key = "string" }, and anything at all as "any"')
  end
  local members = {}
  for key, member in sorted_pairs(named) do members[key] = read_type(at, path .. "." .. key, member, depth + 1) end
  return { members = members, at = at }
end

---@param old? ContextType
---@param new ContextType
---@param path string
---@param on_clash fun(old: ContextType, new: ContextType, path: string): ContextType
---@return ContextType
local function merge(old, new, path, on_clash)
  if not old or old.name and old.name == new.name then return new end
  if old.item and new.item then return { item = merge(old.item, new.item, path .. "[1]", on_clash), at = new.at } end
  if not (old.members and new.members) then return on_clash(old, new, path) end
  for key, member in sorted_pairs(new.members) do
    old.members[key] = merge(old.members[key], member, path .. "." .. key, on_clash)
  end
  return old
end

---@param _ ContextType
---@param new ContextType
---@return ContextType
local function prefer_new(_, new)
  return new
end

---@param old ContextType
---@param new ContextType
---@param path string
---@return ContextType
local function refuse_clash(old, new, path)
  location.problem(new.at, "%s is declared with another type at %s:%d", path, old.at.file, old.at.line)
  return old
end

---@param body any
---@param ... any
---@return ContextType
local function read_declaration(body, ...)
  if type(body) ~= "table" or select("#", ...) > 0 then
    error('context needs one table, as in context { mfa = "boolean" }', 0)
  end
  return read_type(location.here(), "context", body, 0) or { members = {} }
end

---@param replacing boolean a type that differs from an earlier one takes over
---@param ... any
function context.declare(replacing, ...)
  own = merge(own, read_declaration(...), "context", replacing and prefer_new or refuse_clash)
end

---@param ... any
function context.declare_shipped(...)
  shipped = merge(shipped, read_declaration(...), "context", refuse_clash)
end

---@param declared ContextType
---@return string|table
local function as_json(declared)
  if not declared.members then return declared.name or { as_json(declared.item) } end
  local object = {}
  for key, member in next, declared.members do object[key] = as_json(member) end
  return object
end

---@param edition integer
---@return table? types nil if nothing is checked
function context.finish(edition)
  local all = edition >= 2 and merge(shipped, own or { members = {} }, "context", prefer_new) or own
  own, shipped = nil, nil
  return all and as_json(all)
end

return context
