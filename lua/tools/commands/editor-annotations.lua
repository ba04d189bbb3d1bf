local native = require "native"

---@return integer
return function()
  io.write(native.source "editor/ambit.lua")
  return 0
end
