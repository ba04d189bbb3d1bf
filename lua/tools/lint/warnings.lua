-- What the daemon prints when it has loaded a policy: the findings that can switch a forbid off.
local native = require "native"
local findings = require "tools.lint.findings"

local CHECKS = { "source", "unloaded", "uses", "context", "names", "escapes" }
local MOST_SHOWN = 20

---@param rule? table nil if it is not known which rule a finding affects
---@return boolean
local function may_concern_a_forbid(rule)
  return not rule or rule.kind == "forbid"
end

---@param options table<string, string>
---@return integer
return function(options)
  local found = findings.of(native.open_borrowed(), options, CHECKS, may_concern_a_forbid)
  for i = 1, math.min(#found, MOST_SHOWN) do
    io.stderr:write("ambit: warning: " .. native.printable(findings.line(found[i], options)) .. "\n")
  end
  if #found > MOST_SHOWN then
    io.stderr:write(("ambit: warning: ambit lint lists %d more\n"):format(#found - MOST_SHOWN))
  end
  return 0
end
