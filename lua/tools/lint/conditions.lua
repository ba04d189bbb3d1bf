-- Globals that would make a condition raise, on whichever branch they stand.
local native = require "native"

local MESSAGES = {
  undefined = "a condition reads the undefined global %s",
  withheld = "a condition uses %s, which is not available to a policy",
  assigned = "a condition assigns to the global %s, which raises; declare it local",
}

---@param lint Lint
return function(lint)
  for _, survey in ipairs(lint.surveys) do
    for _, fault in ipairs(survey.faults) do
      lint.add("undefined-global", fault, MESSAGES[fault.kind] .. "%s", native.quote(fault.name), fault.hint or "")
    end
  end
end
