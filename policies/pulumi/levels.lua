-- The levels of access to a stack, an environment and an Insights account. Each level is a
-- permission set that holds the one before it, and the scopes that start there.
local LADDERS = {
  { type = "stack",
    { name = "stack-read", doc = "See a stack, its state and its secrets" },
    { name = "stack-write", doc = "Change a stack" },
    { name = "stack-admin", doc = "Administer a stack" },
  },
  { type = "environment",
    { name = "environment-read", doc = "See an environment" },
    { name = "environment-open", doc = "Use the secrets of an environment" },
    { name = "environment-write", doc = "Change an environment" },
    { name = "environment-admin", doc = "Administer an environment" },
  },
  { type = "insights_account",
    { name = "insights-account-read", doc = "See an Insights account" },
    { name = "insights-account-write", doc = "Change an Insights account" },
    { name = "insights-account-admin", doc = "Administer an Insights account" },
  },
}

---Declares the levels.
---@param catalog PulumiScope[]
---@param starts table<string, string[]> level -> the scopes that start there
---@param moved? table<string, string[]> the same, for scopes that start higher than `starts` says
---@return table<string, string[]> held level -> the scopes that it gives on its entity
return function(catalog, starts, moved)
  local held, is_moved, asked_about = {}, {}, {}
  moved = moved or {}
  for _, names in pairs(moved) do
    for _, name in ipairs(names) do is_moved[name] = true end
  end
  for _, each in ipairs(catalog) do asked_about[each.name] = each.on end

  for _, ladder in ipairs(LADDERS) do
    local below
    for _, level in ipairs(ladder) do
      local own, given = { table.unpack(moved[level.name] or {}) }, {}
      for _, name in ipairs(starts[level.name]) do
        if not is_moved[name] then table.insert(own, name) end
      end
      for _, name in ipairs(own) do
        if contains(asked_about[name], ladder.type) then table.insert(given, name) end
      end
      held[level.name] = table.move(held[below] or {}, 1, #(held[below] or {}), #given + 1, given)
      table.insert(own, below)
      own.doc = level.doc
      permission_set(level.name)(own)
      below = level.name
    end
  end
  return held
end
