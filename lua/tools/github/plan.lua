-- The change that makes an organization's GitHub teams match GitHub. It holds no grant, and deletes
-- no team, since that would delete grants.
local native = require "native"
local text = require "tools.text"

---@class Plan
---@field engine Engine
---@field organization string its ref
---@field source string the GitHub organization, in lower case
---@field add_members boolean
---@field entities table[] to put
---@field joins table[] memberships to put
---@field departures table[] memberships to delete
---@field notes table<string, true>

---The teams that follow this GitHub organization, by their id there.
---@param plan Plan
---@return table<integer, table>
local function followed_teams(plan)
  local found = {}
  for _, ref in ipairs(plan.engine:related(plan.organization, "children")) do
    local entity = text.type_of(ref) == "team" and plan.engine:entity(ref) or {}
    local link = (entity.properties or {}).kind == "github" and entity.properties.github
    if type(link) == "table" and link.organization == plan.source and link.id then found[link.id] = entity end
  end
  return found
end

---A renamed team keeps its ref, and so its grants. A new one never takes over another team's.
---@param plan Plan
---@param team GitHubTeam
---@param old? table
---@return string ref
local function put_team(plan, team, old)
  local ref = old and old.ref or "team:" .. plan.organization:match ":(.*)" .. "/" .. team.slug
  if not old and (plan.engine:entity(ref) or plan.taken[ref]) then
    plan.notes[("%s is taken, so GitHub's team %s is %s-%d"):format(ref, team.slug, ref, team.id)] = true
    ref = ref .. "-" .. team.id
    if plan.engine:entity(ref) or plan.taken[ref] then text.fail("%s is taken too", ref) end
  end
  local entity = old or { ref = ref, parent = plan.organization, properties = {} }
  local before, properties = native.to_json(entity), entity.properties
  properties.kind, properties.displayName, properties.description = "github", team.name, team.description
  properties.github = { organization = plan.source, id = team.id, slug = team.slug }
  if native.to_json(entity) ~= before then table.insert(plan.entities, entity) end
  plan.taken[ref] = true
  return ref
end

---GitHub's logins ignore case, and refs do not.
---@param plan Plan
---@param login string
---@return string? ref
local function user_for(plan, login)
  local exact = "user:" .. login
  local ref = plan.engine:entity(exact) and exact or plan.users[exact:lower()] or exact
  if plan.taken[ref] or plan.engine:belongs(ref, plan.organization) then return ref end
  if not plan.add_members then
    plan.notes[("%s is not in the organization, and is left out"):format(ref)] = true
    return nil
  end
  if not plan.engine:entity(ref) then table.insert(plan.entities, { ref = ref }) end
  table.insert(plan.joins, { member = ref, of = plan.organization })
  plan.taken[ref] = true
  return ref
end

---Only users and GitHub's own teams are its to manage; a token that was put in a team stays.
---@param plan Plan
---@param ref string
---@param wanted table<string, true>
---@param is_followed table<string, any>
local function match_members(plan, ref, wanted, is_followed)
  local present = text.set(plan.engine:related(ref, "members"))
  for _, member in ipairs(text.keys(wanted)) do
    if not present[member] then table.insert(plan.joins, { member = member, of = ref }) end
  end
  for _, member in ipairs(text.keys(present)) do
    if not wanted[member] and (text.type_of(member) == "user" or is_followed[member]) then
      table.insert(plan.departures, { member = member, of = ref })
    end
  end
end

---@param plan Plan with its first four fields
---@param teams GitHubTeam[]
---@return Plan
return function(plan, teams)
  local known, refs, wanted = followed_teams(plan), {}, {}
  plan.entities, plan.joins, plan.departures = text.array(), text.array(), text.array()
  plan.notes, plan.taken, plan.users = {}, {}, {}
  for _, ref in ipairs(plan.engine:refs "user") do
    plan.users[ref:lower()] = plan.users[ref:lower()] == nil and ref -- false if two differ only in case
  end

  for _, team in ipairs(teams) do
    refs[team.id] = put_team(plan, team, known[team.id])
    wanted[refs[team.id]] = text.set(text.map(team.logins, function(login) return user_for(plan, login) end))
  end
  for _, team in ipairs(teams) do
    if refs[team.parent] then wanted[refs[team.parent]][refs[team.id]] = true end
  end
  for id, entity in pairs(known) do
    if not refs[id] then
      wanted[entity.ref] = {}
      plan.notes[("%s is gone from GitHub; it keeps its grants, and has no people"):format(entity.ref)] = true
    end
  end
  for _, ref in ipairs(text.keys(wanted)) do match_members(plan, ref, wanted[ref], wanted) end
  return plan
end
