-- A role says what may be done, and the data says who holds it where. `ambit catalog` lists the scopes.
edition(2)
use "scalr"

-- What callers may send with a request.
context { ticket = "string" }

role "developer" {
  allow { "workspaces:read", "runs:create" },
  allow { "runs:apply", tags = { stage = { "dev", "test" } } },
  allow { "runs:apply", when = function(req) return get(req.context, "ticket", "") ~= "" end },
}
