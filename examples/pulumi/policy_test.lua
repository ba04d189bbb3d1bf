data "data.json"

local CHANGE = { ticket = "CHG-42", mfa = true }

test("a deployer ships to dev and staging in their own project", function()
  assert_allow("user:ana", "stack:write", "stack:acme/web/dev")
  assert_allow("token:web-ci", "stack:write", "stack:acme/web/staging")
  assert_deny("user:ana", "stack:write", "stack:acme/billing/dev")
  assert_allow("user:ana", "environment:read", "environment:acme/web/aws-dev")
end)

test("production takes a ticket and a second factor", function()
  local prod = "stack:acme/web/prod"
  assert_deny("user:ana", "stack:write", prod, { context = { mfa = true }, reason = "condition_failed" })
  assert_deny("user:ana", "stack:write", prod, { context = { ticket = "CHG-42" }, reason = "forbidden" })
  assert_allow("user:ana", "stack:write", prod, { context = CHANGE })
  assert_allow("user:olga", "stack:write", prod)
end)

test("on-call works only in a serious incident", function()
  assert_allow("user:ben", "stack:delete", "stack:acme/web/dev", { context = { severity = 1 } })
  assert_deny("user:ben", "stack:delete", "stack:acme/web/dev", { context = { severity = 3 } })
end)

test("restricted secrets stay shut", function()
  assert_allow("user:ben", "environment:open", "environment:acme/web/aws-dev")
  assert_deny("user:ben", "environment:open", "environment:acme/billing/card-vault")
end)

test("a contractor's access ends with the contract", function()
  assert_allow("user:dev", "stack:decrypt", "stack:acme/web/dev")
  assert_deny("user:dev", "stack:decrypt", "stack:acme/web/dev", { now = "2099-01-01T00:00:00Z" })
end)

never "a contractor decrypts a production stack" {
  subjects = { member_of = "team:acme/contractors" },
  scopes = "stack:decrypt",
  resources = { tags = { env = "production" } },
}

always "the auditor sees every stack" { subjects = "user:cleo", scopes = "stack:read" }
