-- How long an environment may stay open.
local duration = {}

context { duration = "number", grant = { role = "string", at = "string", properties = "any" } }

local UNITS = { h = 3600, m = 60, s = 1, ms = 1e-3, us = 1e-6, ns = 1e-9 }

---@param text string as Go writes a duration: "1h30m0s"
---@return number
function duration.seconds(text)
  local total = 0
  local rest = text:gsub("([%d.]+)(%a+)", function(amount, unit)
    total = total + tonumber(amount) * UNITS[unit]
    return ""
  end)
  if rest ~= "" or text == "" then error("maxOpenDuration must be a duration such as 1h30m0s") end
  return total
end

---The seconds that a request asks for. One that hands out a grant asks for all that it would allow.
---@param req Request
---@return number
function duration.asked(req)
  if not has(req.context, "grant") then return get(req.context, "duration", 0) end
  local limit = get(get(req.context.grant, "properties", {}), "maxOpenDuration", false)
  return math.max(get(req.context, "duration", 0), limit and duration.seconds(limit) or math.huge)
end

return duration
