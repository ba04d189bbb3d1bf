data {
  entities = { { ref = "stack:s" }, { ref = "environment:e" }, { ref = "team:t" }, { ref = "user:lead" } },
  grants = {
    { to = "user:lead", role = "team-admin", at = "team:t" },
    { to = "user:lead", role = "stack-write", at = "stack:s" },
    { to = "user:lead", role = "environment-open", at = "environment:e" },
  },
}

local function handing_out(level, ref)
  return { context = { grant = { role = level, at = ref } } }
end

test("deleting and rotating take a higher level", function()
  assert_allow("user:lead", "stack:write", "stack:s")
  assert_deny("user:lead", "stack:delete", "stack:s")
  assert_deny("user:lead", "environment:rotate", "environment:e")
end)

test("a team admin hands out only what they hold", function()
  assert_allow("user:lead", "team_access:update", "team:t")
  assert_allow("user:lead", "team_access:update", "team:t", handing_out("stack-write", "stack:s"))
  assert_deny("user:lead", "team_access:update", "team:t", handing_out("stack-admin", "stack:s"))
  assert_deny("user:lead", "team_access:update", "team:t", handing_out("admin", "stack:s"))
end)
