data {
  entities = {
    { ref = "global:g" }, { ref = "account:a", parent = "global:g" },
    { ref = "environment:e", parent = "account:a" }, { ref = "workspace:w", parent = "environment:e" },
    { ref = "user:local-admin" }, { ref = "user:reader" }, { ref = "user:worker" },
  },
  grants = {
    { to = "user:local-admin", role = "admin", at = "workspace:w" },
    { to = "user:reader", role = "read-only", at = "account:a" },
    { to = "user:worker", role = "user", at = "environment:e" },
  },
}

test("a scope is inert below the levels at which it counts", function()
  assert_allow("user:local-admin", "variables:update", "workspace:w")
  assert_deny("user:local-admin", "roles:create", "workspace:w")
end)

test("modules live at an environment or above", function()
  assert_allow("user:reader", "modules:read", "environment:e")
  assert_allow("user:worker", "modules:read", "environment:e")
  assert_deny("user:reader", "modules:read", "workspace:w", { reason = "wrong_resource_type" })
end)

never "a grant flows up" { subjects = "user:worker", scopes = "*", resources = { "account:a", "global:g" } }

never "read-only changes anything" { subjects = "user:reader", scopes = { "*:create", "*:update", "*:delete" } }
