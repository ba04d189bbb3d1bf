-- A role says what may be done, and the data says who holds it where. `ambit catalog` lists the scopes.
edition(2)
use "pulumi"

-- What callers may send with a request.
context { ticket = "string" }

role "deployer" {
  allow { "stack-read" }, -- this set includes stack:decrypt, which shows secrets
  allow { "stack:write", tags = { env = { "dev", "staging" } } },
  allow { "stack:write", when = function(req) return get(req.context, "ticket", "") ~= "" end },
}
