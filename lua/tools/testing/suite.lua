-- Loads one test file, and runs what it declares.
local native = require "native"
local catalog = require "tools.catalog"
local explanation = require "tools.explanation"
local failure = require "tools.testing.failure"
local helpers = require "tools.helpers"
local invariant = require "tools.testing.invariant"
local new_require = require "tools.libraries"
local text = require "tools.text"

local quote = native.quote

local OPTIONS = { "context", "now", "reason", "subject_properties", "resource_properties", "action_properties",
                  "unstored" }
local REASONS = { "granted", "forbidden", "no_grant", "condition_failed", "condition_error", "unknown_scope",
                  "wrong_resource_type", "unknown_subject", "unknown_resource" }
-- Any other denial is more likely a slip in the test than the point of it, so it must be asked for.
local PLAIN_DENIALS = text.set { "forbidden", "no_grant", "condition_failed" }

---@class Suite
---@field path string
---@field base Engine the policy with the data of the command line
---@field engine Engine what the running test asks
---@field cases {name: string, line: integer, engine: Engine, now: string?, run: fun()}[]
---@field now? string
---@field notes string[] of the running test
---@field running boolean
---@field assertions integer
---@field prepare fun(engine: Engine): Engine

---A misspelt ref is denied as well, and the test would pass for the wrong reason.
---@param engine Engine
---@param request table
local function check_stored(engine, request)
  if request.unstored == true or catalog.of(engine).all.edition < 2 then return end
  for _, part in ipairs { "subject", "resource" } do
    local entity, hint = engine:entity(request[part], true)
    if not entity then
      failure.raise(nil, "the %s %s is not stored%s", part, quote(request[part]),
                    hint ~= "" and hint or "; if that is the point, add { unstored = true }")
    end
  end
end

---@param suite Suite
---@param allowed boolean
---@return fun(subject: string, scope: string, resource: string, options: table?)
local function assertion(suite, allowed)
  return function(subject, scope, resource, options)
    if not suite.running then failure.raise(nil, "an assertion belongs inside test(name, function() ... end)") end
    if type(subject) ~= "string" or type(scope) ~= "string" or type(resource) ~= "string" then
      failure.raise(nil, "an assertion needs a subject, a scope and a resource")
    end
    local request = { subject = subject, scope = scope, resource = resource, now = suite.now }
    failure.check_keys("the options", options or {}, OPTIONS)
    for key, value in pairs(options or {}) do request[key] = value end
    local wanted = request.reason
    if wanted and not text.set(REASONS)[wanted] then
      failure.raise(nil, "unknown reason %s%s", quote(tostring(wanted)), native.hint(tostring(wanted), REASONS))
    end

    check_stored(suite.engine, request)
    suite.assertions = suite.assertions + 1
    local reason = suite.engine:check(request)
    local right_answer = allowed == (reason == "granted")
    if right_answer and (wanted == reason or not wanted and (allowed or PLAIN_DENIALS[reason])) then return end
    local shown = explanation.page(explanation.of(suite.engine, request))
    if right_answer and not wanted then
      failure.raise(shown, "it is denied, but for %s; if that is the point, add { reason = %s }", reason, quote(reason))
    end
    failure.raise(shown, "expected %s%s, got %s", allowed and "allow" or "deny", wanted and " (" .. wanted .. ")" or "",
                  reason == "granted" and "allow" or "deny (" .. reason .. ")")
  end
end

---Takes both `word("name", body)` and `word "name" { ... }`.
---@param suite Suite
---@param word string
---@param run fun(body: any)
---@return function
local function declarer(suite, word, run)
  return function(name, ...)
    if suite.running or type(name) ~= "string" then
      failure.raise(nil, "%s needs a name, and belongs at the top level of the file", word)
    end
    local case = { name = name, line = debug.getinfo(2, "l").currentline, engine = suite.engine, now = suite.now }
    case.run = function() failure.raise(nil, "%s %s has no body", word, quote(name)) end
    table.insert(suite.cases, case)
    local function take(body) case.run = function() run(body) end end
    if select("#", ...) == 0 then return take end
    take(...)
  end
end

---@param suite Suite
---@return table
local function globals_for(suite)
  local globals = { assert_allow = assertion(suite, true), assert_deny = assertion(suite, false), array = text.array }

  globals.test = declarer(suite, "test", function(body)
    local before = suite.assertions
    body()
    if suite.assertions == before then failure.raise(nil, "the test asserts nothing") end
  end)
  for _, word in ipairs { "never", "always" } do
    globals[word] = declarer(suite, word, function(body)
      invariant(suite.engine, word, body, suite.now, suite.notes)
    end)
  end
  function globals.assert(...)
    suite.assertions = suite.assertions + 1
    return assert(...)
  end
  function globals.clock(time)
    suite.now = select(2, native.time(time))
  end
  function globals.data(given, ...)
    local is_path = type(given) == "string"
    for _, more in pairs { ... } do
      if not is_path or type(more) ~= "string" then failure.raise(nil, "data takes one table, or paths of files") end
    end
    local paths = text.map(is_path and { given, ... } or {}, function(path)
      return path:find "^/" and path or (suite.path:match ".*/" or "") .. path
    end)
    local engine = suite.base:derive({}, table.unpack(paths))
    for _, list in pairs(type(given) == "table" and given or {}) do
      if type(list) == "table" and not next(list) then text.array(list) end
    end
    if not is_path then engine:change { put = given or false } end
    suite.engine = suite.prepare(engine)
  end
  function globals.print(...)
    io.stderr:write(table.concat(text.map({ ... }, tostring), "\t"), "\n")
  end
  local shared = setmetatable(helpers.new(function() return suite.engine end), { __index = _G })
  globals.require = new_require(suite.base:inspect "folder", shared)
  return setmetatable(globals, { __index = shared })
end

---@class Outcome
---@field file string
---@field name string
---@field line integer
---@field seconds number
---@field failure? Failure
---@field notes? string[]
---@field has_own_data? boolean it follows a `data` line

---@param path string
---@param base Engine
---@param now? string
---@param prepare fun(engine: Engine): Engine gets each engine that the file makes
---@param is_wanted fun(name: string): boolean
---@return Outcome[]
return function(path, base, now, prepare, is_wanted)
  local suite = { path = path, base = base, engine = base, cases = {}, now = now, assertions = 0, prepare = prepare }
  rawset(os, "exit", function() failure.raise(nil, "os.exit would hide the results of the other tests") end)
  local loaded, problem = xpcall(function()
    local chunk, message = load(native.read_text(path), "@" .. path, "t", globals_for(suite))
    return (chunk or error(message, 0))()
  end, failure.locate)
  if not loaded then return { { file = path, name = "loading the file", line = 1, seconds = 0, failure = problem } } end

  suite.running = true
  return text.map(suite.cases, function(case)
    if not is_wanted(case.name) then return nil end
    local started = os.clock()
    suite.engine, suite.now, suite.notes = case.engine, case.now, {}
    local passed, found = xpcall(case.run, failure.locate)
    return { file = path, name = case.name, line = case.line, seconds = os.clock() - started,
             has_own_data = case.engine ~= base,
             failure = not passed and found or nil, notes = suite.notes[1] and text.keys(text.set(suite.notes)) }
  end)
end
