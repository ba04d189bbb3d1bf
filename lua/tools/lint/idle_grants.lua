-- Whether a grant gives nothing, and why.
local native = require "native"
local explanation = require "tools.explanation"
local holdings = require "tools.admin.holdings"
local roles = require "tools.roles"
local shapes = require "tools.lint.shapes"
local text = require "tools.text"

local quote = native.quote

---Whether a role does anything when it is granted at an entity of this type.
---@param lint Lint
---@param name string
---@param level string
---@return boolean
local function counts_at(lint, name, level)
  local known, reached = lint.known, shapes.at_or_below(lint.known, { level })
  local granted = roles.find(lint.engine, name)
  for _, role in ipairs(roles.conferred(lint.engine, granted)) do
    if lint.mentioned[role.name] then return true end
    for _, rule in ipairs(known.all.rules) do
      if text.set(rule.exempt)[role.name] then return true end
    end
  end
  for _, rule in ipairs(roles.rules_of(lint.engine, granted)) do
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
---@return fun(grant: table): string?, string? check gives a finding's code and message
return function(lint)
  local counts = {} -- by level and role
  return function(grant)
    local function found(code, format, ...)
      return code, ("the grant of %s to %s %s " .. format):format(quote(grant.role), grant.to,
                                                                  explanation.grant_target(grant), ...)
    end
    local level, fault = grant.at and text.type_of(grant.at), holdings.fault(lint.engine, grant, lint.now)
    local role = fault and roles.find(lint.engine, grant.role)
    if fault == "expired" and role then
      return found("expired-grant", "expired at %s", grant.expires)
    elseif fault == "too_long" then
      return found("grant-too-long", "gives nothing: the role lasts %s at most, and it %s", text.duration(role.lasts),
                   not grant.expires and "never expires"
                   or "runs until " .. grant.expires .. "; remove it, or it will count near that end")
    elseif fault == "outside_owner" then
      return found("grant-outside-owner", "gives nothing: it is not at or below the role's owner, %s", role.owner)
    elseif fault and lint.engine:stored_role_terms(grant.role) then
      return found("role-name-taken", "gives nothing: the policy has taken the name of that stored role")
    elseif fault then
      return found("unknown-role", "gives nothing: the policy has no such role")
    elseif level then
      local key = level .. ":" .. grant.role
      if counts[key] == nil then counts[key] = counts_at(lint, grant.role, level) end
      if not counts[key] then
        return found("inert-grant", "gives nothing: none of its scopes counts at or below that level")
      end
    end
  end
end
