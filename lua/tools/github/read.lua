-- Reads an organization's teams and their people from GitHub's REST API: all of them, or it raises.
local native = require "native"
local http = require "tools.http"
local text = require "tools.text"

local HEADERS = { "Accept: application/vnd.github+json", "X-GitHub-Api-Version: 2022-11-28" }
local MOST_TRIES, LONGEST_WAIT = 5, 3700 -- the primary limit is by the hour

---How long GitHub asks to be left alone, if an answer is about a rate limit.
---@param answer table
---@param try integer
---@return integer? seconds
local function wait_asked(answer, try)
  local headers = answer.headers
  if answer.status ~= 403 and answer.status ~= 429 then return nil end
  local after, reset = math.tointeger(tonumber(headers["retry-after"] or "")), tonumber(headers["x-ratelimit-reset"]
                                                                                        or "")
  if after then return math.max(after, 0) end
  if headers["x-ratelimit-remaining"] == "0" and reset then return math.max(reset - os.time(), 0) // 1 + 1 end
  return (answer.status == 429 or answer.body:lower():find "rate limit") and 60 << try - 1 or nil
end

---@class GitHub
---@field base string
---@field token string

---A link or a redirect may not lead the token to another host.
---@param github GitHub
---@param url string
---@return table answer
local function get(github, url)
  for try = 1, MOST_TRIES do
    if http.origin(url) ~= http.origin(github.base) then text.fail("GitHub points to another host: %s", url) end
    local answer = http.get(url, github.token, HEADERS)
    local wait, moved = wait_asked(answer, try), answer.status // 100 == 3 and answer.headers.location
    if answer.status == 200 then return answer end
    if not moved and (not wait or wait > LONGEST_WAIT or try == MOST_TRIES) then
      text.fail("%s: %s", url, http.complaint(answer))
    elseif moved then
      url = moved:find "^/" and http.origin(url) .. moved or moved
    else
      io.stderr:write(("ambit: waiting %d s for GitHub's rate limit\n"):format(wait))
      native.sleep(wait)
    end
  end
  text.fail("%s: too many redirects", url)
end

---Every page of a list.
---@param github GitHub
---@param path string
---@param is_item fun(item: table): boolean
---@return table[]
local function list(github, path, is_item)
  local items, seen, url = {}, {}, github.base .. path .. "?per_page=100"
  while url do
    if seen[url] then text.fail("%s: the pages go round in a circle", url) end
    local answer = get(github, url)
    local page = native.from_json(answer.body, url)
    if getmetatable(page) ~= native.array_metatable then text.fail("%s: the answer is not a list", url) end
    for _, item in pairs(page) do
      if type(item) ~= "table" or not is_item(item) then text.fail("%s: the list has an item of another shape", url) end
      items[#items + 1] = item
    end
    seen[url], url = true, (answer.headers.link or ""):match '<([^>]*)>; *rel="next"'
  end
  return items
end

---@param part string
---@return string
local function escaped(part)
  return (part:gsub("[^%w_-]", function(character) return ("%%%02X"):format(character:byte()) end))
end

---@class GitHubTeam
---@field id integer stays the same when the team is renamed
---@field slug string
---@field name string
---@field description string
---@field parent? integer
---@field logins string[] GitHub counts in the people of child teams

---@param github GitHub
---@param organization string
---@return GitHubTeam[] by id
return function(github, organization)
  local path, teams, seen = "/orgs/" .. escaped(organization) .. "/teams", {}, {}
  local function is_team(team) return math.type(team.id) == "integer" and type(team.slug) == "string" end
  for _, team in ipairs(list(github, path, is_team)) do
    if not seen[team.id] then
      local people = list(github, path .. "/" .. escaped(team.slug) .. "/members", function(person)
        return type(person.login) == "string"
      end)
      seen[team.id], teams[#teams + 1] = team.slug, {
        id = team.id, slug = team.slug, name = team.name or team.slug, description = team.description or "",
        parent = team.parent and team.parent.id, logins = text.map(people, function(person) return person.login end),
      }
    end
  end

  -- Pages shift when teams come and go, and a slug can pass to another team. Either would show here.
  local again, changed = list(github, path, is_team), false
  for _, team in ipairs(again) do changed = changed or seen[team.id] ~= team.slug end
  if changed or #again ~= #teams then
    text.fail "the teams changed on GitHub while they were being read; run it again"
  end
  table.sort(teams, function(a, b) return a.id < b.id end)
  return teams
end
