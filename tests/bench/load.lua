-- For wrk: posts the lines of a file in turn, and prints the result as JSON.
-- luacheck: globals wrk init request done
local requests, at = {}, 0

---@param arguments string[] the file
function init(arguments)
  for body in io.lines(arguments[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, { ["Content-Type"] = "application/json" }, body)
  end
end

function request()
  at = at % #requests + 1
  return requests[at]
end

---@param summary table
---@param latency table
function done(summary, latency)
  local errors = 0
  for _, count in pairs(summary.errors) do errors = errors + count end
  print(('{"rate":%f,"p99":%d,"errors":%d,"requests":%d}'):format(
    summary.requests / summary.duration * 1e6, latency:percentile(99) * 1000, errors, summary.requests))
end
