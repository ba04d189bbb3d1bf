data("people.csv", "teams.csv", "stacks.csv", "memberships.csv", "grants.csv")

test("a team deploys its own project, short of production", function()
  assert_allow("user:alpaca", "stack:write", "stack:acme/storefront/staging")
  assert_deny("user:alpaca", "stack:write", "stack:acme/storefront/prod")
  assert_deny("user:alpaca", "stack:write", "stack:acme/checkout/dev")
  assert_allow("user:alpaca", "stack:read", "stack:acme/checkout/dev")
end)

test("a releaser deploys production, unless they are a contractor", function()
  assert_allow("user:aardvark", "stack:write", "stack:acme/storefront/prod")
  assert_deny("user:bison", "stack:write", "stack:acme/storefront/prod", { reason = "forbidden" })
  assert_deny("user:bison", "stack_deployment:create", "stack:acme/storefront/prod", { reason = "forbidden" })
end)

always "security sees every stack" { subjects = { member_of = "team:acme/security" }, scopes = "stack:read" }

never "a contractor decrypts a production stack" {
  subjects = { member_of = "team:acme/contractors" },
  scopes = "stack:decrypt",
  resources = { tags = { env = "production" } },
}

clock "2027-03-01T02:00:00Z"
data {
  entities = { { ref = "user:okapi" }, { ref = "team:acme/contractors" }, { ref = "stack:acme/ledger/prod" } },
  grants = {
    { to = "user:okapi", role = "break-glass", at = "stack:acme/ledger/prod", expires = "2027-03-01T03:00:00Z" },
  },
}

test("breaking the glass works for an hour", function()
  assert_allow("user:okapi", "stack:delete", "stack:acme/ledger/prod", { now = "2027-03-01T02:59:00Z" })
  assert_deny("user:okapi", "stack:delete", "stack:acme/ledger/prod", { now = "2027-03-01T03:00:00Z" })
end)
