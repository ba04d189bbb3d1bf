-- Walks of an engine's graph that several tools need.
local native = require "native"
local text = require "tools.text"

local graph = {}

---The refs, and everything that they lead to.
---@param engine Engine
---@param refs string[]
---@param edge "groups"|"members"|"children"
---@return table<string, true>
function graph.closure(engine, refs, edge)
  local found, queue = text.set(refs), text.extend({}, refs)
  for _, ref in ipairs(queue) do
    for _, other in ipairs(engine:related(ref, edge)) do
      if not found[other] then found[other], queue[#queue + 1] = true, other end
    end
  end
  return found
end

---Fails, with the nearest ref, unless it is stored.
---@param engine Engine
---@param ref any
---@return table entity
function graph.need(engine, ref)
  if type(ref) ~= "string" then text.fail("a ref must be a string, not %s", type(ref)) end
  local entity, hint = engine:entity(ref, true)
  return entity or text.fail("%s is not stored%s", native.quote(ref), hint)
end

---The types whose entities act: those that have members or holders among them, those that a rule's
---`subjects` names, and those that are neither a scope's target nor a parent. If that leaves none,
---all do.
---@param engine Engine
---@param known Catalog
---@return string[]
function graph.subject_types(engine, known)
  local passive = {}
  for _, item in ipairs(text.extend(text.extend({}, known.all.scopes), known.all.types)) do
    for _, name in ipairs(item.on or item.parent or {}) do passive[name] = true end
  end
  for _, rule in ipairs(known.rules) do
    local selector = rule.subjects or {}
    local refs = text.extend(text.extend({}, selector.refs), selector.member_of)
    for _, name in ipairs(text.extend(text.map(refs, text.type_of), selector.type)) do passive[name] = nil end
  end
  local types = text.map(text.keys(known.types), function(name)
    return (not passive[name] or #engine:refs(name, "", true) > 0) and name
  end)
  return #types > 0 and types or text.keys(known.types)
end

---@param engine Engine
---@param types string[]
---@return string[] sorted
function graph.refs_of(engine, types)
  local refs = {}
  for _, name in ipairs(types) do text.extend(refs, engine:refs(name)) end
  return text.sorted(refs)
end

return graph
