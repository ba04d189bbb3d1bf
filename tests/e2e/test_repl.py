"""The prompt, from a pipe and through a pseudo-terminal."""
import fcntl
import os
import pty
import re
import select
import shutil
import struct
import termios
import time
from pathlib import Path

from support import AMBIT, CATALOG, ROOT, Case, data, example

DEV = '"user:cleo", "stack:write", "stack:acme/web/dev"'
PROD = '"user:ana", "stack:write", "stack:acme/web/prod"'

DEBUGGED = CATALOG + """
local LIMIT = 3
local function senior(user)
  local level = user.level
  return level > LIMIT
end
role "editor" { allow { "doc:edit", when = function(req)
  local ok = senior(req.context.user)
  return ok
end } }
"""


class Piped(Case):
    def run_lines(self, *lines, world=example("pulumi"), status=0):
        done = self.ambit("repl", *world, stdin="\n".join(lines), status=status)
        return (done.stdout + done.stderr).splitlines()

    def answers_to(self, *lines):
        return [line.split()[0] for line in self.run_lines(*lines) if re.match(r"allow$|deny \(\w+\)$", line)]

    def test_a_question_prints_as_a_statement_and_is_a_value_in_an_expression(self):
        self.assertEqual(self.run_lines(
            f"check({DEV})", f"ok, reason = check({DEV})", "ok, reason", f"check({DEV}) == false",
            '#who_can("stack:read", "stack:acme/web/dev", "user")', f"why({DEV}).suggestion.role",
            'for _, ref in ipairs(what_can("user:ana", "stack:write")) do',
            '  check("user:ana", "stack:write", ref)', "end", 'show("user:ana").groups', "1 +", "2"),
            ["deny (no_grant)", 'false  "no_grant"', "true", "4", '"release"', "allow", "allow",
             '{ "organization:acme", "team:acme/web" }', "3"])

    def test_why_show_and_help(self):
        self.assert_says("\n".join(self.run_lines(f"check({PROD})", "why", 'show "user:ana"', "show release", "help")),
                         "Near misses", '"team-admin" at team:acme/web', "except: stack:decrypt", "who_can(")

    def test_each_what_if_changes_the_answer_and_undo_takes_it_back(self):
        for asked, change in [
            (DEV, 'grant("user:cleo", "release", "project:acme/web")'),
            (DEV, 'join("user:cleo", "team:acme/web")'),
            (DEV, 'role "auditor" {\n allow { "stack:write" }\n}'),
            (DEV, 'for _, verb in ipairs { "write" } do permit(verb) { "stack:" .. verb } end'),
            (PROD, 'tag("stack:acme/web/prod", "env", "dev")'),
            (PROD.replace("prod", "new"), 'entity { ref = "stack:acme/web/new", parent = "project:acme/web", '
                                          'tags = { env = "dev" } }'),
        ]:
            self.assertEqual(self.answers_to(f"check({asked})", change, f"check({asked})", "undo", f"check({asked})"),
                             ["deny", "allow", "deny"], change)
        asked = 'check("user:dev", "stack:read", "stack:acme/web/dev")'
        for change in ['leave("user:dev", "team:acme/contractors")', 'clock "2099-06-01T00:00Z"',
                       'revoke("team:acme/contractors", "stack-read", "project:acme/web")',
                       'forbid "no" { "*", when = function(req) return req.subject.id == "dev" end }']:
            self.assertEqual(self.answers_to(asked, change, asked, "undo", asked), ["allow", "deny", "allow"], change)

    def test_changes_says_who_gains_and_loses(self):
        out = "\n".join(self.run_lines('grant("team:acme/contractors", "team-admin", "team:acme/web")',
                                       'revoke("user:ana", "team-admin", "team:acme/web")', "changes"))
        self.assert_says(out, "+ team:acme/contractors, user:dev gain team_access:update, team_member:update\n"
                         "    on team:acme/web", "- user:ana loses team_access:update")

    def test_a_mistake_changes_nothing_and_the_prompt_goes_on(self):
        out = self.run_lines('grant("user:ana", "relase")', 'revoke("user:ana", "admin")', 'check("a")', "1 +* 2",
                             'join("team:acme/engineering", "team:acme/web")', 'role "x" { allow { "no" } }',
                             'tag("stack:acme/web/de", "a", "b")', "break auditor", "undo", "if true then",
                             status=2)
        self.assertEqual(out[0], "there is nothing to undo")
        for line, cause in zip(out[1:], ['did you mean "release"', "no such grant", "the usage is", "'1'",
                                         "a cycle", "what-if 1:1:", "did you mean", "no condition", "in the middle"]):
            self.assertIn(cause, line)
        self.assertEqual(len(out), 10)

    def test_reload_keeps_the_what_ifs_and_a_broken_edit_keeps_the_old_policy(self):
        shutil.copytree(ROOT / "examples/pulumi", self.folder / "p")

        def edit(text):
            return f'f = io.open("p/more.lua", "w") f:write({text!r}) f:close()'

        out = self.run_lines('grant("user:cleo", "release")', edit("role )"), "reload", f"check({DEV})",
                             edit('forbid "x" { "stack:write", tags = { env = "dev" } }'), "reload", f"check({DEV})",
                             f"check({DEV.replace('dev', 'staging')})", world=["-p", "p", "-d",
                                                                               "p/data.json"], status=2)
        self.assertEqual(out[1:5], ["allow", "reloaded, with 1 what-if", "deny (forbidden)", "allow"])
        self.assert_says("\n".join(out[5:]), "p/more.lua:1:", "the old policy and data stay")

    def debug(self, *lines, status=0):
        world = self.world(DEBUGGED, data(["user:u"], grants=[("user:u", "editor")]))
        asked = 'check("user:u", "doc:edit", "doc:d", { user = { level = 3 } })'
        return self.run_lines(lines[0], asked, *lines[1:], world=world, status=status)

    def test_stepping(self):
        def stops(*lines):
            out = self.debug(*lines)
            self.assertEqual(out[-1], "deny (condition_failed)")
            return [int(line.split(":")[1].split(",")[0]) for line in out if line.startswith("stopped")]

        self.assertEqual(stops("break editor", "step", "s", "s", "s"), [8, 4, 5, 9])
        self.assertEqual(stops('break "editor"', "next", "continue"), [8, 9])
        self.assertEqual(stops("break policy.lua:4", "finish", "c"), [4, 9])
        self.assertEqual(stops("break policy.lua:7", "break policy.lua:5", "c", "c"), [8, 5])
        self.assertEqual(stops("break editor"), [8])

    def test_looking_at_a_frame(self):
        out = self.debug("break policy.lua:5", "locals", "p level > LIMIT, level + 1", "req",
                         "req.subject:has_role 'editor'",
                         "where", "list", "c")
        self.assert_says("\n".join(out), "LIMIT = 3\nuser = { level = 3 }\nlevel = 3\nfalse\n4\n",
                         "req.context = { user = { level = 3 } }", 'role = "editor"', "\ntrue\n",
                         "policy.lua:5 in senior\npolicy.lua:8 in a condition", ">   5    return level > LIMIT")

    def test_the_debugger_cannot_harm_the_session(self):
        out = self.debug("break editor", "(function() while true do end end)()", "table.insert(math, 1)", "quit",
                         "clear",
                         'check("user:u", "doc:edit", "doc:d", { user = { level = 4 } })', "break policy.lua:2",
                         status=2)
        self.assert_says("\n".join(out), "\nallow\n", "spent its budget", "shared table", "given up",
                         "the nearest is policy.lua:4")

    def test_a_name_that_is_not_there_gets_the_nearest_and_help_takes_a_word(self):
        done = self.ambit("repl", *example("pulumi"), status=2,
                          stdin=f"explain({DEV})\nchek({DEV})\ndeny {{}}\n1 != 2\nhelp nope\nhelp check\nhelp(revoke)")
        self.assert_says(done.stderr, "here that is why", 'did you mean "check"', 'forbid "name"', 'for "!="',
                         'no help on "nope"')
        self.assert_says(done.stdout, "check(subject, scope, resource [, context])", "properties", "revoke(to, role")
        self.assertNotIn("who_can", done.stdout)

    def test_check_and_explain_take_properties(self):
        given, asked = '{"parent":"project:acme/web","tags":{"env":"dev"}}', ["user:ana", "stack:write", "stack:new"]
        for command in ("check", "explain"):
            self.ambit(command, *example("pulumi"), *asked, status=1)
            self.ambit(command, *example("pulumi"), *asked, "--resource-properties", given)
            self.assertIn("must be an object", self.ambit(command, *example("pulumi"), *asked, "--action-properties",
                                                          "[]", status=2).stderr)
        typed = ('check("user:ana", "stack:write", "stack:new", {}, '
                 '{ resource = { parent = "project:acme/web", tags = { env = "dev" } } })\nwhy')
        self.assertRegex(self.ambit("repl", *example("pulumi"), stdin=typed).stdout, r"\Aallow\nallow: ")


class Terminal(Case):
    def start(self, **env):
        self.pid, self.terminal = pty.fork()
        if self.pid == 0:
            os.execve(AMBIT, [AMBIT, "repl", *example("pulumi")],
                      {**os.environ, "TERM": "xterm", "HOME": str(self.folder), "XDG_STATE_HOME": "", **env})
        fcntl.ioctl(self.terminal, termios.TIOCSWINSZ, struct.pack("4H", 50, 250, 0, 0))
        self.addCleanup(os.close, self.terminal)
        self.unread = ""
        self.expect("ambit> ")

    def expect(self, wanted):
        deadline = time.monotonic() + 60
        while wanted not in self.unread:
            ready = select.select([self.terminal], [], [], max(0, deadline - time.monotonic()))[0]
            self.assertTrue(ready, f"waited for {wanted!r}, and got {self.unread!r}")
            self.unread += os.read(self.terminal, 65536).decode(errors="replace")
        seen, self.unread = self.unread.split(wanted, 1)
        return seen

    def type(self, keys, *wanted):
        deadline = time.monotonic() + 60
        while keys != "\x03" and termios.tcgetattr(self.terminal)[3] & termios.ICANON and time.monotonic() < deadline:
            time.sleep(0.005)  # libedit shows the prompt before it takes over the keys
        os.write(self.terminal, keys.encode())
        return "".join(map(self.expect, wanted))

    def abandon_line(self):
        """libedit notices Ctrl-C only while it waits for a key, and not while it draws."""
        deadline = time.monotonic() + 60
        while Path(f"/proc/{self.pid}/stat").read_text().rsplit(") ", 1)[1][0] != "S" and time.monotonic() < deadline:
            time.sleep(0.005)
        self.type("\x03", "ambit> ")

    def finish(self):
        self.type("\x04")
        self.assertEqual(os.waitpid(self.pid, 0)[1], 0)

    def test_tab_completes_functions_refs_scopes_and_roles(self):
        self.start()
        self.type('chec\t("us\tan\t, "stack:wr\t, "stack:acme/web/d\t)\n', "\x1b[32mallow\x1b[0m", "ambit> ")
        self.type('show "secrets\t\n', 'role "secrets-user"', "ambit> ")
        self.assertIn("stack:acme/web/dev  stack:acme/web/prod", self.type('show "stack:acme/web/\t', "ambit> "))
        self.abandon_line()
        self.finish()

    def test_tab_completes_the_declared_context_and_the_request_at_a_stop(self):
        self.start()
        self.type("break deployer\n", "ambit> ")
        self.type(f'check({PROD}, {{ tic\t"CHG-1", other = 1 }})\n', "debug> ")
        self.type("req.sub\t.tags.te\t\n", '"web"', "debug> ")
        self.type("req.context.sev\t\n", "req.context.severity is absent", "debug> ")
        self.type("req\n", 'other = 1, ticket = "CHG-1"', "debug> ")
        self.type("continue\n", "ambit> ")
        self.finish()

    def test_history_lasts_and_no_color_is_honoured(self):
        self.start()
        self.type(f"check({DEV}) -- é\n", "\x1b[31mdeny", "ambit> ")
        self.finish()
        self.start(NO_COLOR="1")
        self.assertNotIn("\x1b[3", self.type("\x1b[A\n", "é", "deny (no_grant)", "ambit> "))
        self.finish()

    def test_ctrl_c_stops_a_runaway_or_drops_an_unfinished_statement(self):
        self.start()
        for loop in ("while true do pcall(function() while true do end end) end",
                     "coroutine.wrap(function() while true do end end)()"):
            self.type(f"print(6 * 7) {loop}\n", "42\r\n")
            self.type("\x03", "interrupted", "ambit> ")
        self.type("for i = 1, 2 do\n", "...> ")
        self.type("x")
        self.expect("x")
        self.abandon_line()
        self.type("for i = 1, 2 do\n", "...> ")
        self.type("print(i * 111) end\n", "111\r\n222\r\n", "ambit> ")
        self.finish()

    def test_a_breakpoint_has_its_own_prompt(self):
        self.start()
        self.type("break deploye\t\n", "breakpoint at deployer", "ambit> ")
        self.type(f'check({PROD}, {{ ticket = "CHG 1" }})\n', "stopped at", "debug> ")
        self.type("req.context.ticket:lower()\n", '"chg 1"', "debug> ")
        self.type("cont\t\n", "deny (condition_failed)", "ambit> ")
        self.finish()
