-- The levels of access to a stack, an environment and an Insights account. Each level is a
-- permission set that holds the one before it, and the scopes listed here.
local LADDERS = {
  {
    { name = "stack-read", doc = "See a stack",
      "stack:decrypt", "stack:encrypt", "stack:export", "stack:read", "stack_annotations:read",
      "stack_deployment:read", "stack_deployment_settings:read", "stack_schedule:read",
      "stack_teams:read",
    },
    { name = "stack-write", doc = "Change a stack",
      "stack:access", "stack:cancel_update", "stack:delete", "stack:import", "stack:rename",
      "stack:transfer", "stack:write", "stack_annotations:update", "stack_deployment_cache:clean",
      "stack_deployment_cache:read", "stack_deployment:cancel", "stack_deployment:create",
      "stack_deployment:pause", "stack_deployment:resume", "stack_deployment_settings:encrypt",
      "stack_deployment_settings:write", "stack_schedule:create", "stack_schedule:delete",
      "stack_schedule:pause", "stack_schedule:resume", "stack_schedule:update", "stack_tags:update",
      "stack_teams:update", "stack_webhook:create", "stack_webhook:delete", "stack_webhook:read",
      "stack_webhook:update",
    },
    { name = "stack-admin", doc = "Administer a stack", },
  },
  {
    { name = "environment-read", doc = "See an environment",
      "environment:read", "environment:rotate_history", "environment_schedule:read",
    },
    { name = "environment-open", doc = "Use the secrets of an environment",
      "environment:clone", "environment:read_decrypt", "environment:open", "environment:rotate",
      "environment_schedule:create", "environment_schedule:delete", "environment_schedule:pause",
      "environment_schedule:resume", "environment_schedule:update", "environment_tag:create",
      "environment_tag:delete", "environment_tag:read", "environment_tag:update",
      "environment_tags:list", "environment_version:create", "environment_version:read_decrypt",
      "environment_version:delete", "environment_version:open", "environment_version:read",
      "environment_version:retract", "environment_version:update", "environment_webhook:create",
      "environment_webhook:delete", "environment_webhook:read", "environment_webhook:update",
    },
    { name = "environment-write", doc = "Change an environment",
      "environment:write",
    },
    { name = "environment-admin", doc = "Administer an environment",
      "environment:delete",
    },
  },
  {
    { name = "insights-account-read", doc = "See an Insights account",
      "insights_account_access:read", "insights_account:read", "insights_account_scan:read",
    },
    { name = "insights-account-write", doc = "Change an Insights account",
      "insights_account:delete", "insights_account:update",
      "insights_account:update_policy_results", "insights_account:scan",
      "insights_account_scan:cancel", "insights_account_scan:pause", "insights_account_scan:resume",
      "insights_account_scan:update",
    },
    { name = "insights-account-admin", doc = "Administer an Insights account",
      "insights_account_access:update",
    },
  },
}

---Declares the levels.
---@param moved table<string, string[]> level -> scopes that start there, and not as listed above
---@return table<string, string[]> held level -> every scope that it holds
return function(moved)
  local held, is_moved = {}, {}
  for _, names in pairs(moved) do
    for _, name in ipairs(names) do is_moved[name] = true end
  end

  for _, ladder in ipairs(LADDERS) do
    local below
    for _, level in ipairs(ladder) do
      local own = { table.unpack(moved[level.name] or {}) }
      for _, name in ipairs(level) do
        if not is_moved[name] then table.insert(own, name) end
      end
      held[level.name] = table.move(held[below] or {}, 1, #(held[below] or {}), #own + 1,
                                    { table.unpack(own) })
      table.insert(own, below)
      own.doc = level.doc
      permission_set(level.name)(own)
      below = level.name
    end
  end
  return held
end
