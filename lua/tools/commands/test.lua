local native = require "native"
local coverage = require "tools.testing.coverage"
local junit = require "tools.testing.junit"
local page = require "tools.page"
local run_suite = require "tools.testing.suite"
local test_files = require "tools.testing.files"
local text = require "tools.text"

local OWN_DATA = "Tests below a data line use the data that it names, and not that of -d or the store."

---@param out Page
---@param outcome Outcome
local function show_failure(out, outcome)
  local found = outcome.failure
  out:gap():line("FAIL %s (%s)", outcome.name, text.location(found.file and found or outcome)):style "bad"
  for line in found.message:gmatch "[^\n]+" do out:line("  %s", line) end
  if found.page then out:gap():add("    ", found.page) end
end

---@param out Page
---@param outcomes Outcome[]
local function show_notes(out, outcomes)
  local notes = {}
  for _, outcome in ipairs(outcomes) do text.extend(notes, outcome.notes) end
  out:gap()
  for _, note in ipairs(text.keys(text.set(notes))) do out:line("%s", note):style "faint" end
end

---@param options table<string, string>
---@param ... string
---@return integer
return function(options, ...)
  local base, engines, outcomes, out = native.open(), {}, {}, page.new()
  local function prepare(engine)
    if options.coverage then engine:cover() end
    engines[#engines + 1] = options.coverage and engine or nil
    return engine
  end
  local now = options.now and select(2, native.time(options.now))
  local skipped = 0
  local function is_wanted(name)
    local wanted = not options.filter or name:lower():find(options.filter:lower(), 1, true) ~= nil
    skipped = skipped + (wanted and 0 or 1)
    return wanted
  end
  for _, path in ipairs(... and { ... } or test_files.beside(options.policy)) do
    text.extend(outcomes, run_suite(path, prepare(base), now, prepare, is_wanted))
  end
  if #outcomes == 0 then
    local message = skipped > 0 and "no test's name holds " .. native.quote(options.filter)
      or "no tests were found; they go in *_test.lua files beside the policy"
    outcomes[1] = { file = options.policy, name = "finding the tests", line = 1, seconds = 0,
                    failure = { message = message } }
  end

  for _, outcome in ipairs((options.data or options.store) and outcomes or {}) do
    if outcome.has_own_data then outcome.notes = text.extend(outcome.notes or text.array(), { OWN_DATA }) end
  end

  local failures = text.map(outcomes, function(outcome) return outcome.failure and outcome end)
  local result = test_files.results(outcomes)
  result.skipped, result.coverage = options.filter and skipped, options.coverage and coverage.measure(base, engines)
  for _, outcome in ipairs(failures) do show_failure(out, outcome) end
  show_notes(out, outcomes)
  if result.coverage then coverage.show(out, result.coverage) end
  out:gap():line("%d passed, %d failed%s", result.passed, result.failed,
                 options.filter and ", " .. skipped .. " left out by --filter" or "")
  out:style(#failures > 0 and "bad" or "good")

  if options.junit and options.junit ~= "-" then
    text.write_file(options.junit, junit(outcomes, #failures), "cannot write the report: %s")
  end
  if options.junit == "-" then
    io.write(junit(outcomes, #failures))
  elseif options.json then
    page.print_json(result)
  else
    out:print()
  end
  return #failures > 0 and 1 or 0
end
