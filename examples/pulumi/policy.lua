-- Acme runs its infrastructure on Pulumi. This is who may do what.
edition(2)
use "pulumi"

-- What callers may send with a request.
context { mfa = "boolean", ticket = "string", severity = "integer" }

-- What it takes to ship a stack, without reading its secrets or deleting it.
permission_set "release" {
  "stack-read", "stack:write", "stack:cancel_update", "stack_deployment:*",
  except = { "stack:decrypt" },
}

-- Deployers ship to dev and staging freely. Anywhere else it takes a stack that their own team
-- owns, and a change ticket.
role "deployer" {
  includes = { "member" },
  allow { "*:read" },
  allow { "release", tags = { env = { "dev", "staging" } } },
  allow { "release", tags = { team = subject_tag "team" },
          when = function(req) return get(req.context, "ticket", ""):match("^CHG%-%d+$") ~= nil end },
}

-- Auditors see everything and open nothing.
role "auditor" {
  allow { "*:read", "audit_logs:export", "stack:list", "team:list" },
}

-- Anyone who needs secrets gets those that are not restricted.
role "secrets-user" {
  allow { "environment-open", tags = { tier = is_not "restricted" } },
}

-- Whoever is on call may do anything to a stack, during a serious incident.
role "on-call" {
  allow { "stack-admin", when = function(req) return get(req.context, "severity", 5) <= 2 end },
}

-- Guardrails hold whatever the roles say. One that goes by a tag must also guard the tag.
permission_set "edit-tags" { "stack_tags:update", "environment_tag:*", except = { "environment_tag:read" } }

forbid "production-needs-mfa" {
  "stack:write", "stack:delete", "environment:write", "edit-tags",
  tags = { env = "production" },
  exempt = { "admin" },
  when = function(req) return not get(req.context, "mfa", false) end,
  reason = "production changes need a second factor",
}

forbid "contractors-stay-out-of-production" {
  "stack:decrypt", "stack:export", "environment:open", "environment:read_decrypt",
  "environment_version:open", "environment_version:read_decrypt", "environment:clone", "edit-tags",
  tags = { env = "production" },
  subjects = { member_of = "team:acme/contractors" },
  reason = "contractors may not see production secrets",
}
