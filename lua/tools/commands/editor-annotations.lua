local native = require "native"
local catalog = require "tools.catalog"
local text = require "tools.text"

local AS_WRITTEN = text.set { "boolean", "integer", "number", "any" }

---@param key string
---@return string
local function field_name(key)
  return key:find "^[%a_][%w_]*$" and key or "[" .. native.to_json(key) .. "]"
end

---@param declared string|table
---@return string
local function annotation(declared)
  if type(declared) == "string" then return AS_WRITTEN[declared] and declared or "string" end
  if declared[1] then return annotation(declared[1]) .. "[]" end
  return "{" .. table.concat(text.map(text.keys(declared), function(key)
    return field_name(key) .. ": " .. annotation(declared[key])
  end), ", ") .. "}"
end

---@param options table<string, string>
---@return integer
return function(options)
  local all = options.policy and catalog.of(native.open()).all or {}
  local fields = text.map(text.keys(all.context or {}), function(key)
    return ("---@field %s %s\n"):format(field_name(key), annotation(all.context[key]))
  end)
  io.write((native.source "editor/ambit.lua":gsub("%-%-%-@field %[string%] any\n", function(any_key)
    return table.concat(fields) .. ((all.edition or 1) < 2 and any_key or "")
  end, 1)))
  return 0
end
