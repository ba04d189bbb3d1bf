-- The man page, written from the command table so that it cannot fall behind it.
local native = require "native"

local HEAD = [[
.TH AMBIT 1
.SH NAME
ambit \- decide and explain who may do what
.SH SYNOPSIS
.B ambit
.I COMMAND
.RI [ OPTION ...]
.SH DESCRIPTION
Ambit decides whether a subject may use a scope, which is an action, on a resource, and says why.
A policy in Lua says what each role allows, and data says who holds which role where.
Start with
.BR "ambit init" .
]]
local TAIL = [[
.SH EXIT STATUS
It is 0 for an allow or a success; 1 for a denial, a failed test or a finding; and 2 for an error.
.SH SEE ALSO
The full manual is installed in
.IR share/doc/ambit ,
and the shipped models in
.IR share/ambit/policies .
]]

---@param lines string
---@return string
local function roff(lines)
  return (lines:gsub("[\\'-]", { ["\\"] = "\\e", ["'"] = "\\(aq", ["-"] = "\\-" }):gsub("[^\n]+", "\\&%0")) .. "\n"
end

---@return integer
return function()
  io.write(HEAD)
  local group
  for _, command in ipairs(native.commands()) do
    if command.group ~= group then io.write(".SH ", command.group:upper(), "\n") end
    group = command.group
    io.write(".SS ", command.name, "\n.EX\n", roff((command.usage:gsub("[^\n]+", "ambit %0"))), ".EE\n.PP\n",
             roff(command.summary .. ".\n" .. command.details))
    for _, option in ipairs(command.options) do
      local letter, argument = option.letter and "-" .. option.letter .. ", ", option.argument and " "
        .. option.argument
      io.write(".TP\n.B ", roff((letter or "") .. "--" .. option.name .. (argument or "")), roff(option.help))
    end
    io.write(".PP\n.EX\n", roff(command.examples), ".EE\n")
  end
  io.write(TAIL)
  return 0
end
