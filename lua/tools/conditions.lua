-- An engine's conditions, as core/search/classes/signatures.c reads them.
local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"

local cache = setmetatable({}, { __mode = "k" })

---@class Condition
---@field fingerprint string equal for two that do the same with the same inputs
---@field tags table<string, true>|true the keys that it may read, or true for any
---@field roles table<string, true>|true likewise what it may give to has_role,
---@field scopes table<string, true>|true to can,
---@field groups table<string, true>|true and to member_of
---@field [string] boolean whether it may read each of the other inputs

---The declarations of the context keys that a condition may read, which decide where it raises.
---@param all table the catalog's sections
---@param reads MayRead
---@return table|false
local function context_rules(all, reads)
  local declared = {}
  for key, kind in pairs(all.context or {}) do
    if reads.everything or reads.any_key.context or reads.keys[key] then declared[key] = kind end
  end
  return (all.edition >= 2 or next(declared) ~= nil) and { all.edition, declared }
end

---@param known Catalog
---@param survey Survey
---@return Condition
local function describe(known, survey)
  local reads = survey.may_read
  local function may(field) return reads.everything or reads.fields[field] or false end
  local found = {
    now = may "now", action = may "action" and may "name", subject = may "subject", resource = may "resource",
    properties = may "properties", parent = may "parent", member_of = may "member_of", grant = may "grant",
    lookup = reads.lookup, asks_elsewhere = reads.everything or reads.asks_elsewhere,
    roles = reads.everything or reads.roles, scopes = reads.everything or reads.scopes,
    groups = reads.everything or reads.groups,
    tags = may "tags" and (reads.everything or reads.any_key.tags or reads.keys) or {},
  }
  for _, field in ipairs { "role", "to", "at", "expires", "properties" } do
    found["grant_" .. field] = found.grant and may(field)
  end
  local takes_refs = found.member_of or found.lookup or may "can" -- which raise for an unknown type
  found.fingerprint = native.to_json { survey.fingerprint, may "context" and context_rules(known.all, reads),
                                       found.member_of and known.all.edition, takes_refs and text.keys(known.types) }
  return found
end

---@param engine Engine
---@return Condition[] by number
return function(engine)
  if not cache[engine] then
    local all = text.array()
    for number, survey in catalog.surveys(engine) do all[number] = describe(catalog.of(engine), survey) end
    cache[engine] = all
  end
  return cache[engine]
end
