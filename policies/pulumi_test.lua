data {
  entities = {
    { ref = "organization:o" }, { ref = "project:p", parent = "organization:o" },
    { ref = "stack:s", parent = "project:p" }, { ref = "environment:e", parent = "project:p" },
    { ref = "team:t", parent = "organization:o" }, { ref = "team:other", parent = "organization:o" },
    { ref = "user:admin" }, { ref = "user:member" }, { ref = "user:billing" }, { ref = "user:lead" },
  },
  memberships = { { member = "user:lead", of = "team:t" } },
  grants = {
    { to = "user:admin", role = "admin", at = "organization:o" },
    { to = "user:member", role = "member", at = "organization:o" },
    { to = "user:billing", role = "billing-manager", at = "organization:o" },
    { to = "user:lead", role = "team-admin", at = "team:t" },
    { to = "team:t", role = "stack-write", at = "stack:s" },
    { to = "team:t", role = "environment-open", at = "project:p" },
  },
}

always "an admin has every level" { subjects = "user:admin", scopes = { "stack-admin", "environment-admin" } }

never "an organization role alone reaches a stack or an environment" {
  subjects = { "user:member", "user:billing" },
  scopes = "*",
  resources = { type = { "stack", "environment" } },
}

test("billing is the billing manager's, not a member's", function()
  assert_allow("user:billing", "organization:billing", "organization:o")
  assert_deny("user:member", "organization:billing", "organization:o")
end)

test("a level holds the ones below it and no more", function()
  assert_allow("user:lead", "stack:read", "stack:s")
  assert_allow("user:lead", "stack:delete", "stack:s")
  assert_allow("user:lead", "environment:rotate", "environment:e")
  assert_deny("user:lead", "environment:write", "environment:e")
end)

test("a team admin manages that team only", function()
  assert_allow("user:lead", "team_member:update", "team:t")
  assert_deny("user:lead", "team_member:update", "team:other")
  assert_deny("user:lead", "team:update", "organization:o")
end)

data {
  entities = { { ref = "user:u" }, { ref = "environment:e" } },
  grants = { { to = "user:u", role = "environment-open", properties = { maxOpenDuration = "1h30m0s" } } },
}

test("maxOpenDuration limits an open", function()
  assert_allow("user:u", "environment:open", "environment:e", { context = { duration = 5400 } })
  assert_deny("user:u", "environment:open", "environment:e", { context = { duration = 5401 } })
  assert_allow("user:u", "environment:open", "environment:e")
end)
