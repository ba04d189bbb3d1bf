-- What the daemon prints when it has loaded a policy: the findings that can switch a forbid off, and
-- those about the source text, which may be about any rule. Writes wait for this, so it has a deadline.
local native = require "native"
local findings = require "tools.lint.findings"

local CHECKS = { "uses", "comparisons", "context", "types", "names", "escapes", "unloaded", "source" }
local MOST_SHOWN = 20
local STEPS_BETWEEN_LOOKS = 1000

---@param line string
local function warn(line)
  io.stderr:write("ambit: warning: " .. native.printable(line) .. "\n")
end

---@param options table<string, string>
---@return integer
return function(options)
  local deadline, lint, is_late = native.time() + native.LINT_MILLISECONDS * 1000, nil, false
  local finished, fault = pcall(function()
    debug.sethook(function()
      is_late = native.time() > deadline
      if is_late then error("out of time", 0) end
    end, "", STEPS_BETWEEN_LOOKS)
    lint = findings.begin(native.open_borrowed(), options, true)
    findings.run(lint, CHECKS)
  end)
  debug.sethook()

  local found = lint and findings.sorted(lint) or {}
  for i = 1, math.min(#found, MOST_SHOWN) do warn(findings.line(found[i], options)) end
  if #found > MOST_SHOWN then warn(("ambit lint lists %d more"):format(#found - MOST_SHOWN)) end
  if is_late then
    warn "the search for slips was stopped, so as not to hold up writes; ambit lint does all of it"
  elseif not finished then
    error(fault, 0)
  end
  return 0
end
