-- A local copy of a running daemon's policy and data. It only ever reads.
local native = require "native"
local http = require "tools.http"
local text = require "tools.text"

---@param url string the daemon's base, or unix:PATH
---@return Engine
return function(url)
  local token = os.getenv "AMBIT_TOKEN" or os.getenv "AMBIT_ADMIN_TOKEN"
    or text.fail "--connect needs an admin token in AMBIT_TOKEN"
  local socket = url:match "^unix:(.+)"
  local function fetch(path)
    local answer = http.get((socket and "http://localhost" or url:gsub("/+$", "")) .. path, token, nil, socket)
    return answer.status == 200 and answer.body or text.fail("%s: %s", path, http.complaint(answer))
  end

  for _ = 1, 3 do -- until no reload came between the two
    local policy, data = fetch "/v1/policy", fetch "/v1/export"
    if fetch "/v1/policy" == policy then return native.open_copy(policy, data) end
  end
  text.fail "the daemon's policy keeps changing"
end
