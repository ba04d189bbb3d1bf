-- Completion scripts, written from the command table so that they cannot fall behind it.
local native = require "native"
local text = require "tools.text"

local FILES = text.set { "FILE", "PATH" }

local BASH = [=[
_ambit() {
    local line=${COMP_LINE:0:$COMP_POINT} command policy choices words word i
    read -r -a words <<<"$line"
    [[ $line != *[[:space:]] ]] || words+=("")
    word=${words[-1]}
    for ((i = 1; i < ${#words[@]} - 1; i++)); do
        case ${words[i]} in
        -p | --policy) policy=${words[++i]} ;;
        @VALUED@) ((i++)) ;;
        -*) ;;
        *) command=${command:-${words[i]}} ;;
        esac
    done
    case ${words[-2]} in
    @FILES@) return ;;
    --format)
        case $command in
        diff) choices="text json markdown" ;;
        report) choices="text json csv" ;;
        role) choices="text json lua" ;;
        *) choices="text json dot mermaid" ;;
        esac
        ;;
    *)
        case $command,$word in
@CASES@
        ,*) choices="@COMMANDS@ --help --version" ;;
        diff,* | test,* | import,* | replay,* | backup,* | restore,*) return ;;
        *) [[ -z $policy ]] || choices=$("${words[0]}" catalog -p "$policy" scopes 2>/dev/null | cut -d ' ' -f 1) ;;
        esac
        ;;
    esac
    [[ ${words[-2]} != "$command" ]] || case $command in
@FIRSTS@
    esac
    # Names from a policy are only compared, never expanded; and bash ends a word at a colon.
    COMPREPLY=()
    while read -r i; do
        [[ $i != "$word"* || $i == *[^[:alnum:]:_./-]* ]] || COMPREPLY+=("${i#"${word%"${word##*:}"}"}")
    done <<<"${choices// /$'\n'}"
}
complete -o default -F _ambit ambit
]=]

---The fixed words that can follow a command, from its usage.
---@param command table
---@return string[]
local function first_words(command)
  local words = command.name == "completion" and { "bash", "fish", "zsh" } or {}
  for line in command.usage:gmatch "[^\n]+" do
    words[#words + 1] = line:match "^%S+ (%l+)"
    for word in (line:match "^%S+ %[(%l.-)%]" or ""):gmatch "[%l-]+" do words[#words + 1] = word end
  end
  return words
end

---@param commands table[]
---@return string
local function bash(commands)
  local valued, files, cases, firsts = {}, {}, {}, {}
  for _, command in ipairs(commands) do
    for _, option in ipairs(command.options) do
      for _, spelling in ipairs { "--" .. option.name, option.letter and "-" .. option.letter } do
        valued[spelling] = option.name ~= "policy" and option.argument or nil
        files[spelling] = FILES[option.argument] or option.name == "store" or nil
      end
    end
    cases[#cases + 1] = ('        %s,-*) choices="%s" ;;'):format(command.name,
      table.concat(text.map(command.options, function(option) return "--" .. option.name end), " "))
    firsts[#firsts + 1] = first_words(command)[1]
      and ('    %s) choices+=" %s" ;;'):format(command.name, table.concat(first_words(command), " "))
  end
  return (BASH:gsub("@(%u+)@", {
    VALUED = table.concat(text.keys(valued), " | "), FILES = table.concat(text.keys(files), " | "),
    CASES = table.concat(cases, "\n"), FIRSTS = table.concat(firsts, "\n"),
    COMMANDS = table.concat(text.map(commands, function(command) return command.name end), " "),
  }))
end

---@param commands table[]
---@return string
local function fish(commands)
  local function quoted(words) return "'" .. words:gsub("[\\']", "\\%0") .. "'" end
  local lines = {}
  for _, command in ipairs(commands) do
    local after = "complete -c ambit -n '__fish_seen_subcommand_from " .. command.name .. "'"
    lines[#lines + 1] = ("complete -c ambit -n __fish_use_subcommand -f -a %s -d %s"):format(command.name,
                                                                                             quoted(command.summary))
    lines[#lines + 1] = first_words(command)[1] and after .. " -a " .. quoted(table.concat(first_words(command), " "))
    for _, option in ipairs(command.options) do
      lines[#lines + 1] = ("%s -l %s%s%s -d %s"):format(after, option.name, option.letter and " -s " .. option.letter
                                                        or "",
                                                        option.argument and " -r" or "", quoted(option.help))
    end
  end
  return table.concat(lines, "\n") .. "\n"
end

local ZSH = [=[
_ambit() {
    local command=${${words[2,CURRENT-1]}[(r)(@PATTERN@)]} policy=${words[(I)(-p|--policy)]} flags firsts
    case $command in
@CASES@
    *) flags=(--help --version) firsts=(@COMMANDS@) ;;
    esac
    if [[ ${words[CURRENT]} == -* ]]; then
        compadd -a flags
        return
    fi
    [[ ${words[CURRENT-1]} == -* ]] || compadd -a firsts
    if ((policy > 0 && policy + 1 < CURRENT)); then
        compadd -- ${${(f)"$(${words[1]} catalog -p ${(Q)words[policy+1]} scopes 2>/dev/null)"}%% *}
    fi
    _files
}
compdef _ambit ambit
]=]

---@param commands table[]
---@return string
local function zsh(commands)
  local names = text.map(commands, function(command) return command.name end)
  local cases = text.map(commands, function(command)
    return ("    %s) flags=(%s) firsts=(%s) ;;"):format(command.name,
      table.concat(text.map(command.options, function(option) return "--" .. option.name end), " "),
      table.concat(first_words(command), " "))
  end)
  return (ZSH:gsub("@(%u+)@", {
    PATTERN = table.concat(names, "|"), COMMANDS = table.concat(names, " "), CASES = table.concat(cases, "\n"),
  }))
end

local SHELLS = { bash = bash, fish = fish, zsh = zsh }

---@param _ table
---@param shell string
---@return integer
return function(_, shell)
  if not SHELLS[shell] then text.fail("completion takes bash, zsh or fish, not %s", native.quote(shell)) end
  io.write((SHELLS[shell](native.commands())))
  return 0
end
