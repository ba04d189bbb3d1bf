std = "lua54"
max_line_length = 120

stds.policy = {
  read_globals = {
    "use", "entity_type", "scope", "permission_set", "role", "allow", "permit", "forbid", "is_not",
    "subject_tag", "has", "get", "contains", "starts_with", "ends_with", "in_cidr", "weekday", "hour",
    "edition", "context", "present", "absent", "time", "duration", "date", "lookup",
  },
}
files["policies"].std = "+policy"
files["examples"].std = "+policy"
files["tests"].std = "+policy"
files["lua/starter"].std = "+policy"

stds.policy_test = {
  read_globals = { "test", "assert_allow", "assert_deny", "never", "always", "data", "clock", "array" },
}
files["**/*_test.lua"].std = "lua54+policy_test"
files["lua/starter/*/tests.lua"].std = "lua54+policy_test"
files["lua/editor"] = { allow_defined_top = true, unused = false, unused_args = false, ignore = { "131" } }
