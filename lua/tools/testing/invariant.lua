-- `never` and `always`: statements about all of the data, which fail with a counterexample.
local native = require "native"
local catalog = require "tools.catalog"
local explanation = require "tools.explanation"
local failure = require "tools.testing.failure"
local graph = require "tools.graph"
local page = require "tools.page"
local possible = require "tools.possible"
local select_refs = require "tools.testing.selector"
local text = require "tools.text"

---@param engine Engine
---@param items any
---@return string[]
local function select_scopes(engine, items)
  local known, scopes = catalog.of(engine), {}
  for _, item in ipairs(text.as_list(items)) do
    local set = (known.named[item] or {}).kind == "permission_set" and known.named[item].scopes
    text.extend(scopes, set or tostring(item):find "*" and engine:expand(item)
                or { catalog.need(known, "scope", item).name })
  end
  if #scopes == 0 then failure.raise(nil, "it names no scopes") end
  return text.keys(text.set(scopes))
end

---@param engine Engine
---@param request table
---@param depends_on? string
---@param count integer
local function raise_counterexample(engine, request, depends_on, count)
  local shown = explanation.page(explanation.of(engine, request))
  local verdict = not depends_on and "may not" or depends_on == "" and "may" or "may, for some contexts or times,"
  if depends_on and depends_on ~= "" then
    local note = page.new():line "That depends on the condition of"
    for number in depends_on:gmatch "%d+" do
      local owner = catalog.of(engine).owner_of[tonumber(number)]
      note:line("  %s%s", catalog.rule_label(owner), owner.lasts and ", whose grant counts near its end" or "")
    end
    note:line "Give the invariant a context and a time to settle it. With neither:":gap():add("", shown)
    shown = note
  end
  failure.raise(shown, "counterexample: %s %s %s on %s%s", request.subject, verdict, request.scope, request.resource,
                count > 1 and " (and " .. count - 1 .. " more)" or "")
end

---@param word "never"|"always"
---@param resources table<string, true>
---@param found table<string, string> as engine:possible_resources gives it
---@return string[]
local function breaches(word, resources, found)
  local against = {}
  for ref in pairs(word == "never" and found or resources) do
    if word == "never" and resources[ref] or word == "always" and found[ref] ~= "" then against[#against + 1] = ref end
  end
  return against
end

---@param engine Engine
---@param word "never"|"always"
---@param body table
---@param now? string
return function(engine, word, body, now)
  failure.check_keys(word, body, { "subjects", "scopes", "resources", "context", "now" })
  local known, scopes, types = catalog.of(engine), select_scopes(engine, body.scopes), {}
  for _, scope in ipairs(scopes) do text.extend(types, catalog.types_of(known, scope)) end
  local subjects = select_refs(engine, "subjects", body.subjects, graph.subject_types(engine, known))
  local resources, asked, count, first = {}, false, 0, nil
  for _, ref in ipairs(select_refs(engine, "resources", body.resources, text.keys(text.set(types)))) do
    resources[text.type_of(ref)] = resources[text.type_of(ref)] or {}
    resources[text.type_of(ref)][ref] = true
  end
  now = body.now or now
  local resources_for = possible(engine, not now)

  local progress = page.progress(word .. " " .. native.quote(scopes[1]))
  for done, subject in ipairs(subjects) do
    for _, scope in ipairs(scopes) do
      local request = { subject = subject, scope = scope, context = body.context, now = now }
      for _, name in ipairs(catalog.types_of(known, scope)) do
        local found = resources[name] and resources_for(request, name)
        local against = found and breaches(word, resources[name], found) or {}
        asked, count = asked or found ~= nil, count + #against
        first = first or against[1] and { request, text.sorted(against)[1], found[against[1]] }
      end
    end
    progress(done, #subjects)
  end
  progress()
  if not asked then
    failure.raise(nil, "none of its scopes can be asked about its resources, so it would prove nothing")
  end
  if first then
    first[1].resource = first[2]
    raise_counterexample(engine, first[1], first[3], count)
  end
end
