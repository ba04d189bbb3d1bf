use "pulumi"

role "auditor" { allow { "*:read" } }
role "tester" {
  allow { "stack-read" },
  allow { "stack-write", tags = { env = { "dev", "staging" } } },
}
role "owner" { allow { "stack-write", tags = { team = subject_tag "team" } } }
role "opener" { allow { "environment-open", tags = { tier = is_not "restricted" } } }
role "responder" {
  allow { "stack-admin", "environment-write", when = function(req) return req.context.severity <= 2 end },
}

forbid "second-factor" {
  "stack:write", "stack:delete", "environment:write",
  tags = { env = "production" },
  exempt = { "admin" },
  when = function(req) return not req.context.mfa end,
}
