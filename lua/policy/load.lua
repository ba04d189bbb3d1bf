-- Runs a policy's files in the sandbox, then freezes what they made.
local host = require "host"
local context = require "policy.context"
local environment = require "policy.environment"
local fields = require "policy.fields"
local freeze = require "policy.freeze"
local location = require "policy.location"
local state = require "policy.state"
local syntax_hint = require "policy.syntax_hint"
local vocabulary = require "policy.vocabulary"

local quote = host.quote

local MODELS = { pulumi = true, ["pulumi-strict"] = true, ["pulumi-2026"] = true, scalr = true }
local SHIPPED = "shipped/"

local results = state.results
local running = {} -- path -> true
local model -- the name given to `use`
local whole = true -- false if so much is missing that unknown names would only be noise

---Compiles a file, and reports a syntax error at its own line.
---@param path string
---@param text string
---@param globals table
---@return function?
local function compile(path, text, globals)
  local chunk, message = load(string.gsub(text, "^#!", "--"), "@" .. path, "t", globals)
  if chunk then
    state.chunks[path], state.texts[path] = chunk, text
    return chunk
  end
  if message == "not enough memory" then error(message, 0) end
  local line, cause = string.match(message, ":(%d+): (.*)")
  location.problem({ file = path, line = tonumber(line) or 0 }, "%s%s", cause or message,
                   syntax_hint(message, text, tonumber(line)))
end

---Runs a file, once however often it is asked for.
---@param path string
---@param text string
---@param globals table
---@return any
local function run(path, text, globals)
  if results[path] == nil then
    if running[path] then error(path .. " is required while it is still loading", 0) end
    local chunk = compile(path, text, globals)
    running[path] = true
    local result = chunk and chunk()
    running[path], results[path] = nil, result == nil or result
  end
  return results[path]
end

---@param name any
---@return string
local function module_path(name)
  if type(name) ~= "string" or host.fault(name) or string.find("." .. name .. ".", "[./][./]") then
    error('require needs a name such as "lib.hours", for lib/hours.lua in the policy\'s folder', 0)
  end
  return (string.gsub(name, "%.", "/"))
end

local shipped_globals, finish_shipped, globals, finish

shipped_globals, finish_shipped = environment.new {
  context = context.declare_shipped,
  require = function(name)
    local path = module_path(name) .. ".lua"
    return run(SHIPPED .. path, assert(host.shipped(path)), shipped_globals)
  end,
}

---@param name string
local function use(name)
  vocabulary.require_open "use"
  if not MODELS[name] then
    whole = false
    local hint = type(name) == "string" and host.hint(name, MODELS) or ""
    error("unknown model " .. quote(tostring(name))
          .. (hint ~= "" and hint or '; the models are "pulumi", "pulumi-strict", "pulumi-2026" and "scalr"'), 0)
  end
  if model and model ~= name then
    error("a policy can use one model, and this one already uses " .. quote(model), 0)
  end
  model = name
  shipped_globals.require(name)
end

---@param name string
---@return any
local function require_own(name)
  local base = host.folder .. module_path(name)
  for _, path in ipairs { base .. ".lua", base .. "/init.lua" } do
    if results[path] ~= nil then return results[path] end
  end
  vocabulary.require_open "a first require"
  for _, path in ipairs { base .. ".lua", base .. "/init.lua" } do
    local text, fault = host.read(path)
    if text then return run(path, text, globals) end
    if fault then error(fault, 0) end
  end
  error("cannot require " .. quote(name) .. ": there is no file " .. base .. ".lua", 0)
end

globals, finish = environment.new { use = use, require = require_own }

local function run_files()
  local spent = false
  for _, file in ipairs(host.files) do
    vocabulary.replacing, running = file.what_if, {}
    vocabulary.attempt(function()
      local done, message, at_file, line
      done, message, at_file, line, spent = host.run(function()
        run(file.path, host.read(file.path), globals)
      end)
      if not done then
        location.problem({ file = at_file or file.path, line = line }, "%s%s",
                      spent and "the policy does not finish loading: " or "", message)
      end
      return done
    end)
    whole = whole and not spent
    if spent then return end
  end
end

---@param document table
local function order_conditions(document)
  local numbers, of_forbid = {}, {}
  for _, rule in next, document.rules do
    if rule.kind == "forbid" and rule.when then of_forbid[rule.when] = true end
  end
  for number in ipairs(fields.conditions) do numbers[#numbers + 1] = of_forbid[number] and number end
  state.forbids_first, state.forbid_count = numbers, #numbers
  for number in ipairs(fields.conditions) do numbers[#numbers + 1] = not of_forbid[number] and number or nil end
end

---@return table? document nil if it is not worth compiling
---@return function[] conditions
return function()
  local document = vocabulary.document
  run_files()
  vocabulary.close()
  if not (next(document.scopes) or next(document.types)) then
    if not location.failed then
      location.problem({ file = host.files[1].path, line = 1 },
                    'the policy declares no scope and no entity type; start with use "pulumi", '
                    .. 'use "scalr" or a catalog of your own')
    end
    whole = false
  end
  finish()
  finish_shipped()
  freeze.all(fields.conditions, { globals, shipped_globals, host.library.string, results })
  state.globals, state.conditions, state.types = globals, fields.conditions, document.types
  order_conditions(document)
  if document.edition >= 2 and not location.failed then
    document.named = require "policy.named_refs" (document, fields.conditions)
    if host.is_first_load then require "policy.slips".refuse() end
  end
  vocabulary.document = nil
  return whole and document or nil, fields.conditions
end
