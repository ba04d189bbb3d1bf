-- Roles say what may be done; data.json says who holds them where. `ambit catalog -p .` lists the scopes.
edition(2)
use "pulumi"

-- What callers may send with a request.
context { ticket = "string" }

role "deployer" {
  allow { "stack-read" },
  allow { "stack:write", tags = { env = { "dev", "staging" } } },
  allow { "stack:write", when = function(req) return get(req.context, "ticket", "") ~= "" end },
}
