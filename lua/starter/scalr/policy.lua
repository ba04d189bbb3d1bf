-- Roles say what may be done; data.json says who holds them where. `ambit catalog -p .` lists the scopes.
use "scalr"

role "developer" {
  allow { "workspaces:read", "runs:create" },
  allow { "runs:apply", tags = { stage = { "dev", "test" } } },
  allow { "runs:apply", when = function(req) return has(req.context, "ticket") end },
}
