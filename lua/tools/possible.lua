-- The resources that a request may be allowed on, where the context or the time is left open.
--
-- A grant with longer to run than its role lasts gives nothing now, and counts once its end is near
-- enough. With the time open, its holders are therefore asked about at that moment too.
local native = require "native"
local catalog = require "tools.catalog"
local graph = require "tools.graph"

local MICROSECONDS = 1000000
local FIRST_ROLE_NUMBER = 1000000000 -- past any condition's

---@param engine Engine
---@return table<string, table<integer, integer>> subject -> Unix seconds -> the number that stands for the role
local function later_moments(engine)
  local known, by_subject, numbers = catalog.of(engine), {}, {}
  for i, role in ipairs(known.all.roles) do numbers[role.name] = FIRST_ROLE_NUMBER + i end
  for _, grant in ipairs(engine:too_long((native.time()))) do
    local role = known.named[grant.role]
    for subject in pairs(grant.expires and graph.closure(engine, { grant.to }, "members") or {}) do
      by_subject[subject] = by_subject[subject] or {}
      by_subject[subject][-(-native.time(grant.expires) // MICROSECONDS) - role.lasts] = numbers[role.name]
      known.owner_of[numbers[role.name]] = role
    end
  end
  return by_subject
end

---@param found table<string, string> changed in place
---@param later table<string, string>
---@param number integer
local function merge(found, later, number)
  for ref, depends_on in pairs(later) do
    if found[ref] ~= depends_on then found[ref] = (found[ref] or "") .. depends_on .. number .. " " end
  end
  for ref, depends_on in pairs(found) do
    if not later[ref] then found[ref] = depends_on .. number .. " " end
  end
end

---Makes a function like engine:possible_resources, whose numbers may also be roles' in Catalog.owner_of.
---@param engine Engine
---@param open_time boolean
---@return fun(request: table, type_name: string): table<string, string>
return function(engine, open_time)
  local moments = open_time and later_moments(engine) or {}
  return function(request, type_name)
    local found = engine:possible_resources(request, type_name, open_time)
    for time, number in pairs(moments[request.subject] or {}) do
      local later = { subject = request.subject, scope = request.scope, context = request.context,
                      now = tostring(time) }
      merge(found, engine:possible_resources(later, type_name, true), number)
    end
    return found
  end
end
