local native = require "native"
local completion = require "tools.repl.completion"
local debugger = require "tools.repl.debugger"
local help = require "tools.repl.help"
local helpers = require "tools.helpers"
local input = require "tools.repl.input"
local new_require = require "tools.libraries"
local new_session = require "tools.repl.session"
local page = require "tools.page"
local questions = require "tools.repl.questions"
local show = require "tools.repl.show"
local text = require "tools.text"
local what_ifs = require "tools.repl.what_ifs"

local VERBS = { breakpoint = debugger.breakpoint, clear = debugger.clear,
                quit = function(session) session.over = true return page.new() end }

---@param session Session
---@param topic? string|function
---@return Page
function VERBS.help(session, topic)
  return help.page(session.name_of[topic or false] or topic and tostring(topic))
end

VERBS.exit = VERBS.quit
for _, more in ipairs { questions, what_ifs } do
  for name, verb in pairs(more) do VERBS[name] = name ~= "declare" and verb or nil end
end

---The prompt's globals: each verb without its page, and `__say`, which gives it back.
---@param session Session
---@return table
local function globals_for(session)
  local globals, spoken = helpers.new(function() return session.engine end), {}
  globals.array, session.name_of = text.array, {}
  local plain = setmetatable(helpers.new(function() return session.engine end), { __index = _G })
  function globals.require(name) -- afresh each time, since the file may have been edited
    return session.options.policy and new_require(session.base:inspect "folder", plain)(name) or require(name)
  end
  local function say(out, ...)
    if not session.options.json then return out:print() end
    page.print_json { result = (...), text = tostring(out) }
  end
  for name, verb in pairs(VERBS) do
    globals[name] = function(...) return select(2, verb(session, ...)) end
    session.name_of[globals[name]] = name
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

---Runs what was typed, and offers the nearest name for one that is not defined.
---@param session Session
---@param globals table
---@param chunk function
---@param source string
local function run_chunk(session, globals, chunk, source)
  local function hint(name)
    return help.hint(name, text.extend(text.map(text.keys(globals), function(key)
      return type(key) == "string" and not key:find "^__" and key
    end), text.keys(session.words)))
  end
  local results = table.pack(pcall(chunk))
  local called = not results[1] and tostring(results[2]):match "a nil value %(global '([%w_]+)'%)$"
  local alone = results[1] and source:match "^%s*([%a_][%w_]*)%s*$"
  if called then text.fail("%s is not defined%s", native.quote(called), hint(called)) end
  if not results[1] then error(results[2], 0) end
  if results.n > 1 then session.say(show.values(table.unpack(results, 2, results.n)), results[2]) end
  if alone and alone ~= "nil" and results[2] == nil and hint(alone) ~= "" and not session.options.json then
    page.new():line("%s is not defined%s", native.quote(alone), hint(alone)):style "faint":print()
  end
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
    if chunk then return function() run_chunk(session, globals, chunk, source or "") end end
  end
end

---@param options table<string, string>
---@return integer
return function(options)
  local session, failed = new_session(options), false
  local typing = native.open_prompt(native.is_terminal(0) and history_path() or nil)
  local globals = globals_for(session)
  session.words = text.set { "role", "permission_set", "permit", "forbid", "allow", "break", "edition", "context",
                             "subjects", "member_of", "lasts", "subject_tag" }
  session.complete_stopped = completion.stopped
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
