-- Roles say what may be done; data.json says who holds them where. `ambit catalog -p .` lists the scopes.
use "pulumi"

role "deployer" {
  allow { "stack-read" },
  allow { "stack:write", tags = { env = { "dev", "staging" } } },
  allow { "stack:write", when = function(req) return has(req.context, "ticket") end },
}
