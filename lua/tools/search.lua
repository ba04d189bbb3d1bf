-- The three searches, with the checks that keep a slip from looking like an empty answer.
local catalog = require "tools.catalog"
local native = require "native"
local text = require "tools.text"

---@param engine Engine
---@param kind "resources"|"subjects"|"scopes"
---@param request table
---@param type_name? string
---@return string[] found
---@return string[] notes on refs that are not stored, which a permit may still allow
return function(engine, kind, request, type_name)
  local known, notes = catalog.of(engine), {}
  if kind ~= "scopes" then catalog.need(known, "scope", request.scope) end
  if type_name or kind == "resources" then catalog.need(known, "type", type_name) end

  local found = engine:search(request, kind, type_name)
  for _, ref in ipairs(text.extend({ request.subject }, { request.resource })) do
    local entity, hint = engine:entity(ref, true)
    if not entity then notes[#notes + 1] = native.quote(ref) .. " is not stored" .. hint end
  end
  return found, notes
end
