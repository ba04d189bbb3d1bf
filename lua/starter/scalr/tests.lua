data "data.json"

test("production takes a ticket", function()
  assert_allow("user:ana", "runs:apply", "workspace:acme/web/dev")
  assert_deny("user:ana", "runs:apply", "workspace:acme/web/prod")
  assert_allow("user:ana", "runs:apply", "workspace:acme/web/prod", { context = { ticket = "CHG-1" } })
end)

never "anyone deletes a workspace" { scopes = "workspaces:delete" }
