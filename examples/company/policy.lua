-- Acme is a made-up company of 60 people, who go by the names of animals. Its data is kept in the tables
-- beside this file.
edition(2)
use "pulumi"

role "viewer" {
  doc = "Sees stacks, and not their secrets",
  allow { "stack:read", "stack_deployment:read" },
}

role "developer" {
  doc = "Deploys everything but production",
  includes = "viewer",
  allow { "stack-write", tags = { env = { "dev", "staging" } }, except = { "stack_tags:update" } },
}

role "releaser" {
  doc = "Deploys production too",
  allow { "stack-write", except = { "stack_tags:update" } },
}

role "auditor" {
  doc = "Sees everything and changes nothing",
  allow { "*:read", "audit_logs:export" },
}

role "break-glass" {
  doc = "Anything on a stack, for an hour at most, during an incident",
  includes = "stack-admin",
  lasts = "1h",
}

-- This forbids a whole set, so that it includes stack_tags:update, which would change the tag that it tests.
forbid "contractors-stay-out-of-production" {
  "stack-admin", except = { "stack:read", "stack_deployment:read" },
  on = "stack", tags = { env = is_not { "dev", "staging" } },
  subjects = { member_of = "team:acme/contractors" },
  reason = "contractors may not change production or see its secrets",
}
