-- The three searches, with the checks that keep a slip from looking like an empty answer.
local catalog = require "tools.catalog"
local native = require "native"
local text = require "tools.text"

local NOUNS = { resources = "resource", subjects = "subject", scopes = "scope" }

---Why no request of that shape can be allowed, if that is so.
---@param known Catalog
---@param kind string
---@param request table
---@param type_name? string
---@return string?
local function impossible(known, kind, request, type_name)
  local asked = kind == "resources" and type_name or text.type_of(request.resource)
  for name, item in pairs(known.named) do
    if item.kind == "scope" and name == (request.scope or name) and (not item.on or text.set(item.on)[asked]) then
      return nil
    end
  end
  return kind == "scopes" and ("no scope can be asked about the type %s"):format(asked)
    or ("%s cannot be asked about the type %s, only %s"):format(request.scope, asked,
                                                                text.joined(known.named[request.scope].on))
end

---An empty list reads as "nobody, ever", although a condition may answer otherwise for another request.
---@param engine Engine
---@param request table
---@return string?
local function only_for_this_request(engine, request)
  for number, owner in pairs(catalog.of(engine).owner_of) do
    if not request.scope or text.set(owner.scopes or { owner.name })[request.scope] then
      local reads = catalog.survey(engine, number).may_read
      for _, input in ipairs { "context", "now" } do
        if not request[input] and (reads.everything or reads.fields[input]) then
          return "there are conditions that could answer otherwise at another time or with another context; "
            .. "ambit report lists all the access that is possible"
        end
      end
    end
  end
end

---@param engine Engine
---@param kind "resources"|"subjects"|"scopes"
---@param request table
---@param type_name? string
---@return string[] found
---@return string[] notes on refs that are not stored, which a permit may still allow, and on why the list is empty
---@return string? warning that conditions raised, for standard error
return function(engine, kind, request, type_name)
  local known, notes = catalog.of(engine), {}
  if kind ~= "scopes" then catalog.need(known, "scope", request.scope) end
  if type_name or kind == "resources" then catalog.need(known, "type", type_name) end

  local found, _, undecided, cause = engine:search(request, kind, type_name)
  for _, ref in ipairs(text.extend({ request.subject }, { request.resource })) do
    local entity, hint = engine:entity(ref, true)
    if not entity then notes[#notes + 1] = native.quote(ref) .. " is not stored" .. hint end
  end
  notes[#notes + 1] = #found == 0 and impossible(known, kind, request, type_name) or nil
  if #found == 0 and #notes == 0 and not undecided then notes[1] = only_for_this_request(engine, request) end
  if not undecided then return found, notes end
  return found, notes, ("the list leaves out %s%s for which a condition raised an error%s: %s"):format(
    text.count(undecided, NOUNS[kind]), type_name and " of type " .. type_name or "",
    undecided > 1 and "; for the first" or "", cause)
end
