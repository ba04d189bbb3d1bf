-- `require` in a test file and at the prompt, which loads the policy's own libraries.
local native = require "native"

local DECLARATIONS = { "use", "edition", "context", "entity_type", "scope", "permission_set", "role", "allow", "permit",
                       "forbid", "subject_tag" }

---Takes a name and a body, and does nothing: the policy has declared it already.
---@return function
local function ignore()
  return ignore
end

---@param folder string the policy's, with its slash; or nothing
---@param helpers table its globals, with Lua's own behind them
---@return fun(name: string): any
return function(folder, helpers)
  local globals, loaded = setmetatable({}, { __index = helpers }), {}
  for _, word in ipairs(DECLARATIONS) do globals[word] = ignore end

  local function load_library(name)
    local base = folder .. name:gsub("%.", "/")
    for _, path in ipairs { base .. ".lua", base .. "/init.lua" } do
      local file = io.open(path)
      if file and file:close() then
        local chunk, message = load(native.read_text(path):gsub("^#!", "--"), "@" .. path, "t", globals)
        local result = (chunk or error(message, 0))()
        return result == nil or result
      end
    end
    local found, module = pcall(require, name)
    return found and module or error(("cannot require %s: there is no file %s.lua"):format(native.quote(name), base), 0)
  end

  function globals.require(name)
    if loaded[name] == nil then loaded[name] = load_library(name) end
    return loaded[name]
  end
  return globals.require
end
