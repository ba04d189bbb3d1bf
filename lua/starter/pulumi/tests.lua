data "data.json"

test("production takes a ticket", function()
  assert_allow("user:ana", "stack:write", "stack:acme/web/dev")
  assert_deny("user:ana", "stack:write", "stack:acme/web/prod")
  assert_allow("user:ana", "stack:write", "stack:acme/web/prod", { context = { ticket = "CHG-1" } })
end)

never "anyone deletes a stack" { scopes = "stack:delete" }
