std = "lua54"
max_line_length = 110

stds.policy = {
  read_globals = {
    "use", "entity_type", "scope", "permission_set", "role", "allow", "permit", "forbid", "is_not",
    "subject_tag", "has", "get", "contains", "starts_with", "ends_with", "in_cidr", "weekday", "hour",
  },
}
files["policies"].std = "+policy"
files["examples"].std = "+policy"
files["tests"].std = "+policy"
