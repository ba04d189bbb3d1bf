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
Ambit answers whether a subject may use a scope on a resource, and says why.
A policy in Lua says what roles mean, and data says who holds them where.
Start with
.BR "ambit init" .
.SH COMMANDS
]]
local TAIL = [[
.SH EXIT STATUS
0 for allow or success; 1 for deny, failed tests or findings; 2 for an error.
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
  for _, command in ipairs(native.commands()) do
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
