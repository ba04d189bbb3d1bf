-- Spares the diff most of its questions. Scopes that have the same rules in both policies get the
-- same answers, so one stands for its class; and a class needs asking only for the subjects whose
-- rules for it differ. This compares declarations only. Every answer still comes from the engine.
local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"

local classes = {}

---All that decides one scope under one policy, as text.
---@class Signature
---@field shared string[] what concerns every subject
---@field roles table<string, string[]> what concerns a role's holders
---@field asks boolean a condition may ask about other scopes or roles
---@field unique boolean a condition may tell this scope from another

---@param engine Engine
---@return table<string, Signature> by scope
---@return table<string, string> includes what each role confers
local function signatures_of(engine)
  local known, surveys = catalog.of(engine), catalog.surveys(engine)
  local signatures, conferred, described = {}, {}, {}

  local function describe(item, signature)
    local survey = surveys[known.condition_of[item]]
    if survey then
      signature.asks = signature.asks or survey.strings.can or survey.strings.has_role
      signature.unique = signature.unique or survey.strings.action
    end
    described[item] = described[item] or native.to_json { kind = item.kind ~= "permission_set" and item.kind or "allow",
      on = item.on, grant_at = item.grant_at, entities = item.entities, tags = item.tags, exempt = item.exempt,
      subjects = item.subjects, when = survey and survey.fingerprint }
    return described[item]
  end

  for _, scope in ipairs(known.all.scopes) do
    local signature = { roles = {} }
    signature.shared, signatures[scope.name] = { describe(scope, signature) }, signature
  end
  local exempted = {}
  for _, role in ipairs(text.extend(text.extend({}, known.all.roles), known.all.sets)) do
    local names = text.map(catalog.conferred(known, role.name), function(each) return each.name end)
    local lasts = role.lasts and " for " .. role.lasts or ""
    conferred[role.name] = table.concat(text.sorted(names), "\0") .. lasts
    for _, name in ipairs(names) do exempted[name] = text.extend(exempted[name] or {}, { role.name }) end
    for _, rule in ipairs(catalog.rules_of(known, role.name)) do
      for _, scope in ipairs(rule.scopes) do
        local roles = signatures[scope].roles
        roles[role.name] = text.extend(roles[role.name] or {}, { describe(rule, signatures[scope]) .. lasts })
      end
    end
  end
  for _, rule in ipairs(known.all.rules) do
    for _, scope in ipairs(rule.scopes) do
      local signature = signatures[scope]
      table.insert(signature.shared, describe(rule, signature))
      for _, exempt in ipairs(rule.exempt or {}) do
        for _, role in ipairs(exempted[exempt]) do
          local lasts = known.named[role].lasts or 0
          signature.roles[role] = text.extend(signature.roles[role] or {}, { "exempt " .. lasts .. " " .. exempt })
        end
      end
    end
  end
  return signatures, conferred
end

---@param parts? string[]
---@return string
local function joined(parts)
  return table.concat(text.sorted(parts or {}), "\n")
end

---@param signature Signature
---@return string
local function whole(signature)
  local parts = { joined(signature.shared) }
  for _, role in ipairs(text.keys(signature.roles)) do
    parts[#parts + 1] = role .. "\0" .. joined(signature.roles[role])
  end
  return table.concat(parts, "\0\0")
end

---@class ScopeClass
---@field scopes string[]
---@field everyone boolean its answers may differ for any subject,
---@field roles table<string, true> or else for those who hold these

---@param old Engine
---@param new Engine
---@return ScopeClass[]
function classes.of(old, new)
  local before, conferred_before = signatures_of(old)
  local after, conferred_after = signatures_of(new)
  local list, by_key, none = {}, {}, { roles = {} }
  local anything_differs = native.to_json(conferred_before) ~= native.to_json(conferred_after)

  for _, scope in ipairs(text.keys(text.set(text.extend(text.keys(before), text.keys(after))))) do
    local a, b = before[scope] or none, after[scope] or none
    local key = whole(a) .. "\0\0\0" .. whole(b) .. ((a.unique or b.unique) and scope or "")
    if not by_key[key] then
      local class = { scopes = {}, roles = {}, everyone = joined(a.shared) ~= joined(b.shared), asks = a.asks
                      or b.asks }
      for _, role in ipairs(text.extend(text.keys(a.roles), text.keys(b.roles))) do
        class.roles[role] = joined(a.roles[role]) ~= joined(b.roles[role]) or nil
      end
      anything_differs = anything_differs or class.everyone or next(class.roles) ~= nil
      list[#list + 1], by_key[key] = class, class
    end
    table.insert(by_key[key].scopes, scope)
  end
  for _, class in ipairs(list) do class.everyone = class.everyone or class.asks and anything_differs end
  return list
end

return classes
