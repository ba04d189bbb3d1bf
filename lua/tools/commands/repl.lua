local native = require "native"
local completion = require "tools.repl.completion"
local debugger = require "tools.repl.debugger"
local input = require "tools.repl.input"
local new_session = require "tools.repl.session"
local page = require "tools.page"
local questions = require "tools.repl.questions"
local show = require "tools.repl.show"
local text = require "tools.text"
local what_ifs = require "tools.repl.what_ifs"

local HELP = {
  { "Ask",
    { "check(subject, scope, resource [, context])", "allow or deny" },
    { "why(subject, scope, resource [, context])", "explain it; alone, the last check" },
    { "who_can(scope, resource [, type] [, context])", "the subjects" },
    { "what_can(subject, scope [, type] [, context])", "the resources" },
    { "scopes(subject, resource [, context])", "the scopes" },
    { "show(name)", "an entity, role, set, scope, rule or wildcard" } },
  { "Try (no file changes)",
    { "grant(to, role [, at]), revoke(to, role [, at])", "" },
    { "join(member, group), leave(member, group)", "" },
    { "tag(ref, key, value)", "without a value, removes the tag" },
    { "entity { ref = ..., parent = ..., tags = ... }", "add or replace an entity" },
    { 'role "name" { ... }, forbid "name" { ... }', "declare, or replace, as in a policy" },
    { "clock(time)", "set the time; clock(false) for the real one" },
    { "changes", "who gains and loses what" },
    { "undo", "take back the last of these" },
    { "reload", "read the files again, and keep these" } },
  { "Debug",
    { "break NAME, break FILE:LINE", "stop there in the next check; then type help" },
    { "break, clear [WHERE]", "list or remove breakpoints" } },
}

---@return Page
local function help()
  local out = page.new()
  for _, section in ipairs(HELP) do
    out:gap():line("%s", section[1]):style "heading":columns("  ", { table.unpack(section, 2) })
  end
  return out:gap():line "Anything else is Lua. In an expression the functions above return their results. quit leaves."
end

local VERBS = { help = help, breakpoint = debugger.breakpoint, clear = debugger.clear,
                quit = function(session) session.over = true return page.new() end }
VERBS.exit = VERBS.quit
for _, more in ipairs { questions, what_ifs } do
  for name, verb in pairs(more) do VERBS[name] = name ~= "declare" and verb or nil end
end

---The prompt's globals: each verb without its page, and `__say`, which gives it back.
---@param session Session
---@return table
local function globals_for(session)
  local globals, spoken = { array = text.array }, {}
  local function say(out, ...)
    if not session.options.json then return out:print() end
    page.print_json { result = (...), text = tostring(out) }
  end
  for name, verb in pairs(VERBS) do
    globals[name] = function(...) return select(2, verb(session, ...)) end
    spoken[globals[name]] = function(...) say(verb(session, ...)) end
  end
  function globals.__say(f) return spoken[f] or f end
  session.say = say
  return setmetatable(globals, { __index = _G })
end

---@return string?
local function history_path()
  local home, state = os.getenv "HOME", os.getenv "XDG_STATE_HOME"
  local path = (state or "") ~= "" and state .. "/ambit/history" or home and home .. "/.local/state/ambit/history"
  for stop in (path or ""):gmatch ".()/" do native.make_folder(path:sub(1, stop - 1)) end
  return path
end

---Reads lines until they are whole.
---@param session Session
---@param globals table
---@return function? run nil at the end of the input
local function read(session, globals)
  local function complete(typed) return completion.complete(session, globals, typed) end
  local source
  while true do
    local line = native.read_line(source and "  ...> " or "ambit> ", complete)
    if line == nil then return source and function() text.fail "the input ends in the middle of a statement" end end
    source = line and (source and source .. "\n" .. line or input.expand(line, VERBS)) or nil
    local chunk, fault = input.compile(input.with_speech(source or "", VERBS, "__say"), globals)
    if fault then return function() error(fault, 0) end end
    if chunk and input.declares(source or "") then
      return function() session.say(what_ifs.declare(session, source)) end
    end
    if chunk then
      return function()
        local results = table.pack(chunk())
        if results.n > 0 then session.say(show.values(table.unpack(results, 1, results.n)), results[1]) end
      end
    end
  end
end

---@param options table<string, string>
---@return integer
return function(options)
  local session, failed = new_session(options), false
  local typing = native.open_prompt(native.is_terminal(0) and history_path() or nil)
  local globals = globals_for(session)
  session.words = text.set { "role", "permission_set", "permit", "forbid", "allow", "break" }
  session.complete_among = completion.among
  function session.complain(message)
    failed = true
    io.stdout:flush()
    for line in tostring(message):gsub("^input:1: ", ""):gmatch "[^\n]+" do
      io.stderr:write("error: ", native.printable(line), "\n")
    end
  end

  if typing then
    page.new():line "Type help for what you can do here, and Tab to complete a name.":style "faint":print()
  end
  while not session.over do
    local run = read(session, globals)
    if not run then break end
    local done, message = native.interruptible(run)
    if not done then session.complain(message) end
  end
  return failed and not typing and 2 or 0
end
