-- How the prompt shows Lua values and entities.
local native = require "native"
local explanation = require "tools.explanation"
local page = require "tools.page"
local text = require "tools.text"

local quote = native.quote

local show = {}

local DEPTH, ITEMS, WIDTH = 6, 100, 100

---@param value any
---@param indent string
---@return string
local function render(value, indent)
  if type(value) == "string" then return '"' .. native.printable(value:gsub('[\\"]', "\\%0")) .. '"' end
  if type(value) ~= "table" or (getmetatable(value) or {}).__tostring then return tostring(value) end
  if #indent == 2 * DEPTH then return "{...}" end
  local parts, named, inner = {}, {}, indent .. "  "
  for i, item in ipairs(value) do parts[i] = i <= ITEMS and render(item, inner) or nil end
  for key, item in pairs(value) do
    if math.type(key) ~= "integer" or key < 1 or key > #value then
      local label = type(key) == "string" and key:match "^[%a_][%w_]*$" or "[" .. render(key, inner) .. "]"
      named[#named + 1] = #named < ITEMS and label .. " = " .. render(item, inner) or nil
    end
  end
  if #value > ITEMS then parts[#parts + 1] = "... " .. #value - ITEMS .. " more" end
  if #named == ITEMS then named[#named + 1] = "~ and maybe more" end
  local line = table.concat(text.extend(parts, text.sorted(named)), ", ")
  if #parts == 0 or #indent + #line < WIDTH then return #parts == 0 and "{}" or "{ " .. line .. " }" end
  return "{\n" .. inner .. table.concat(parts, ",\n" .. inner) .. "\n" .. indent .. "}"
end

---@param ... any
---@return Page
function show.values(...)
  local out, parts = page.new(), {}
  for i = 1, select("#", ...) do parts[i] = render(select(i, ...), "") end
  for line in table.concat(parts, "  "):gmatch "[^\n]+" do out:line("%s", line) end
  return out
end

---@param names string[]
---@param notes? string[]
---@return Page
function show.names(names, notes)
  local out = page.new()
  for _, note in ipairs(notes or {}) do out:line("%s", note):style "doubtful" end
  for _, name in ipairs(names) do out:line("%s", name) end
  return #names == 0 and out:line "(none)":style "faint" or out
end

---@param out Page
---@param title string
---@param lines string[]
local function show_list(out, title, lines)
  local MOST = 20
  if #lines > 0 then out:line("  %s", title) end
  for i, line in ipairs(text.sorted(lines)) do
    if i > MOST then return out:line("    and %d more", #lines - MOST) end
    out:line("    %s", line)
  end
end

---@param engine Engine
---@param entity table as in the data format; its edges are added to it
---@return Page
function show.entity(engine, entity)
  local out = page.new():line("%s", entity.ref):style "heading"
  local function until_when(grant) return grant.expires and ", until " .. grant.expires or "" end
  for _, edge in ipairs { "groups", "members", "children" } do
    entity[edge] = text.sorted(engine:related(entity.ref, edge))
  end
  entity.grants_to, entity.grants_at = engine:grants(entity.ref, "to"), engine:grants(entity.ref, "at")

  if entity.parent then out:line("  parent %s", entity.parent) end
  show_list(out, "tags", text.map(text.keys(entity.tags or {}), function(key)
    return key .. " = " .. quote(entity.tags[key])
  end))
  if entity.properties then
    out:line "  properties":add("    ", show.values(entity.properties))
  end
  show_list(out, "member of", entity.groups)
  show_list(out, "members", entity.members)
  show_list(out, "children", entity.children)
  show_list(out, "holds", text.map(entity.grants_to, function(grant)
    return quote(grant.role) .. " " .. explanation.grant_target(grant) .. until_when(grant)
  end))
  show_list(out, "granted here", text.map(entity.grants_at, function(grant)
    return quote(grant.role) .. " to " .. grant.to .. until_when(grant)
  end))
  return out
end

return show
