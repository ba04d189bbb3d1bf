-- Grants that give nothing.
local native = require "native"
local catalog = require "tools.catalog"
local explanation = require "tools.explanation"
local shapes = require "tools.lint.shapes"
local text = require "tools.text"

local quote = native.quote

local MICROSECONDS = 1000000

---Whether a role does anything when it is granted at an entity of this type.
---@param lint Lint
---@param name string
---@param level string
---@return boolean
local function counts_at(lint, name, level)
  local known, reached = lint.known, shapes.at_or_below(lint.known, { level })
  for _, role in ipairs(catalog.conferred(known, name)) do
    if lint.mentioned[role.name] then return true end
    for _, rule in ipairs(known.all.rules) do
      if text.set(rule.exempt)[role.name] then return true end
    end
  end
  for _, rule in ipairs(catalog.rules_of(known, name)) do
    for _, scope in ipairs(rule.scopes) do
      local levels = known.named[scope].grant_at
      for _, on in ipairs((not levels or text.set(levels)[level]) and shapes.types_for(known, rule, scope) or {}) do
        if reached[on] then return true end
      end
    end
  end
  return false
end

---@param lint Lint
---@param grant table
---@param counts table<string, boolean> by role and level
local function check_grant(lint, grant, counts)
  local label = ("the grant of %s to %s %s"):format(quote(grant.role), grant.to, explanation.grant_target(grant))
  local level, role = grant.at and text.type_of(grant.at), lint.known.named[grant.role]
  if not role or role.kind == "scope" then
    lint.add("unknown-role", { grant = grant }, "%s gives nothing: the policy has no such role", label)
  elseif grant.expires and native.time(grant.expires) <= lint.now then
    lint.add("expired-grant", { grant = grant }, "%s expired at %s", label, grant.expires)
  elseif role.lasts and (not grant.expires or native.time(grant.expires) > lint.now + role.lasts * MICROSECONDS) then
    lint.add("grant-too-long", { grant = grant }, "%s gives nothing: the role lasts %s at most, and it %s", label,
             text.duration(role.lasts), not grant.expires and "never expires"
             or "runs until " .. grant.expires .. "; remove it, or it will count near that end")
  elseif level then
    local key = level .. ":" .. grant.role
    if counts[key] == nil then counts[key] = counts_at(lint, grant.role, level) end
    if not counts[key] then
      lint.add("inert-grant", { grant = grant }, "%s is inert: none of its scopes counts at or below that level", label)
    end
  end
end

---@param lint Lint
return function(lint)
  if not lint.has_data then return end
  local counts = {}
  for name in pairs(lint.known.types) do
    for _, ref in ipairs(lint.engine:refs(name, "", true)) do
      for _, grant in ipairs(lint.engine:grants(ref, "to")) do check_grant(lint, grant, counts) end
    end
  end
end
