"""How policies load, and what is said when they do not."""
import os

from support import CATALOG, Case, data, request


class Errors(Case):
    def test_each_mistake_is_named_with_its_line(self):
        for text, *parts in [
            ('role "r" { allow { "doc:raed" } }', '"doc:raed"', 'did you mean "doc:read"'),
            ('role "r" { allow { "*", except = { "doc:edti" } } }', 'did you mean "doc:edit"'),
            ('role "r" { allow { "docs:*" } }', "matches no scope", 'did you mean "doc:*"'),
            ('role "r" { allow { "doc:re*" } }', "partial wildcard"),
            ('role "r" { allow { "doc:*", except = "*" } }', "takes away every scope"),
            ('role "r" { allow {} }', "no scope"),
            ('role "r" { allow { "doc:read", nil, "doc:edit" } }', "item 2 of the list is nil"),
            ('role "r" { allow { "*", tgas = {} } }', 'did you mean "tags"'),
            ('role "r" { allow { "*", exempt = "r" } }', 'unknown field "exempt"'),
            ('role "r" { allow { "*", on = "dco" } }', 'did you mean "doc"'),
            ('role "r" { allow { "*", entities = { "readme" } } }', "has no colon"),
            ('role "r" { allow { "*", entities = {} } }', "empty list"),
            ('role "r" { allow { "*", tags = { "env" } } }', "a test for each key"),
            ('role "r" { allow { "*", tags = { env = { "a", is_not "b" } } } }', "is_not"),
            ('role "r" { allow { "*", tags = { env = is_not(nil) } } }', "needs a value"),
            ('role "r" { allow { "*", when = true } }', "must be a function"),
            ('role "r" { allow { "*", when = mispelt } }', 'undefined global "mispelt"'),
            ('role "r" { "doc:read" }', "as in allow {"),
            ('role "r" { when = function() end }', 'unknown field "when"'),
            ('role "a" {} role "r" { allow { "a" } }', "is a role", "includes"),
            ('role "r" { includes = { "doc:read" } }', "is a scope"),
            ('role "a" { includes = "b" } role "b" { includes = "a" }', "a -> b -> a"),
            ('permission_set "s" { "s" }', "s -> s"),
            ('permission_set "doc:read" { "*" }', "declared twice", "policy.lua:1"),
            ('permit "x" { "*" } forbid "x" { "*" }', "declared twice"),
            ('forbid "freeze"', '"freeze"', "no body"),
            ('forbid { "*" }', "needs a name"),
            ('forbid "f" { "*", exempt = { "nobody" } }', 'unknown role "nobody"'),
            ('allow { "*" }', "in no role"),
            ('scope "a*" {}', 'must not hold "*"'),
            ('scope "a\\n" {}', "control character"),
            ('entity_type "a:b" {}', 'must not hold ":"'),
            ('entity_type "page" { parent = "fodler" }', 'did you mean "folder"'),
            ('forbdi "f" {}', 'did you mean "forbid"'),
            ('use "plumi"', 'did you mean "pulumi"'),
            ('require "lib.none"', "no file lib/none.lua"),
            ('require "../up"', "require needs a name"),
            ('role "r" {', "expected"),
        ]:
            with self.subTest(text):
                self.assert_says(self.refusal(self.world(f"{CATALOG}\n\n{text}")),
                                 "policy.lua:3: ", *parts)

    def test_a_syntax_error_names_the_habit_behind_it(self):
        def when(body):
            return f'permit "p" {{ "doc:read", when = function(req) {body} end }}'

        for text, hint in [
            ("# a comment", "starts with --"), ("// a comment", "starts with --"),
            (when("return 1 != 2"), '"~=" for "!="'), (when("return true && true"), '"and" for "&&"'),
            (when("return true || true"), '"or" for "||"'), (when('return "a" in list'), "contains(list, value)"),
            (when("req.now > 1"), '"return" missing'), (when("if req.now = 1 then end"), 'write "=="'),
            (when('return req.subject.id:match("\\d")'), "as in %d"),
            ('permit "p" { "doc:read", tags = { env = ["dev"] } }', "a list goes in braces"),
            ('permit "p" { "doc:read", tags = { env: "dev" } }', 'written with "="'),
            ('permit "p" { "doc:read",\n on: "doc" }', 'written with "="'),
            ('permit "p" { "doc:read"\n on = "doc" }', "comma missing"),
            ('permit "p" { "doc:read" "doc:edit" }', "comma missing"),
            (when("return true end"), '"end" too many'),
        ]:
            self.assertIn(hint, self.refusal(self.world(f"{CATALOG}\n{text}")), text)
        for text in ('permit "p" { "doc:read"', when('if true then return "a, b: c"')):
            self.assertNotIn(";", self.refusal(self.world(CATALOG + text)))

    def test_all_mistakes_come_together_in_order(self):
        self.write("p/a.lua", CATALOG + '\nrole "z" { allow { "nope" } }' + "\n" * 9 + 'forbid "f"')
        self.write("p/b.lua", 'role "a" {\n allow { "*", wehn = 1 },\n includes = "y" }')
        self.write("p/c.lua", "\n\nrole )")
        places = [line.split(" ")[1] for line in self.refusal(["-p", "p"]).splitlines()]
        self.assertEqual(places, ["p/a.lua:2:", "p/a.lua:11:", "p/b.lua:1:", "p/b.lua:2:", "p/c.lua:3:"])

    def test_a_long_path_is_not_shortened(self):
        name = "long/" * 20 + "policy.lua"
        for text in ("\nrole )", "\nerror('stop')", "\nlocal x = {} .. 1"):
            self.assertIn(f"ambit: {name}:2: ", self.refusal(["-p", self.write(name, text)]))

    def test_includes_have_a_depth_limit_whichever_way_they_are_named(self):
        for step in (1, -1):
            for depth, loads in ((256, True), (257, False), (5000, False)):
                world = self.world(CATALOG + f"""for i = 1, {depth} do
                    local function name(n) return tostring(50000 + n * {step}) end
                    role(name(i)) {{ includes = i > 1 and name(i - 1) or nil }} end""")
                done = self.ambit("catalog", *world, "types", status=0 if loads else 2)
                self.assertEqual("deeper than the limit of 256" in done.stderr, not loads)


class Folders(Case):
    ASKED = ("user:a", "doc:read", "doc:d")

    def setUp(self):
        super().setUp()
        self.write("p/catalog.lua", CATALOG)
        self.write("p/all.lua", 'permit "all" { "*" }')

    def test_tests_leftovers_and_subfolders_are_passed_over(self):
        for name in ("x_test.lua", ".hidden.lua", "._all.lua", "all.lua~", "#all.lua#", "all.lua.bak",
                     "all.lua.swp", "lib/x.lua", "notes.txt"):
            self.write("p/" + name, 'forbid "no" { "*" }')
        os.symlink("someone@host.1", self.folder / "p/.#all.lua")
        self.assertEqual(self.reason(["-p", "p/"], *self.ASKED), "granted")

    def test_a_file_that_cannot_be_read_is_never_a_smaller_policy(self):
        path = self.folder / "p/guard.lua"
        for make, remove in [(lambda: os.symlink("gone", path), os.unlink),
                             (lambda: os.mkfifo(path), os.unlink), (path.mkdir, os.rmdir)]:
            make()
            self.assertIn("p/guard.lua: cannot", self.refusal(["-p", "p"]))
            remove(path)

    def test_an_empty_policy_is_an_error(self):
        self.write("empty/only_test.lua", "")
        self.assertIn("has no policy", self.refusal(["-p", "empty"]))
        self.assertIn("declares no scope", self.refusal(["-p", self.write("empty.lua", "")]))

    def test_a_module_runs_once_and_is_frozen(self):
        self.write("p/lib/hours.lua", 'scope "once" {} return { open = 9 }')
        self.write("p/lib/more/init.lua", 'require "all" return require "lib.hours"')
        self.write("p/guard.lua", """local hours = require "lib.more"
            forbid "early" { "*", when = function(req)
              if has(req.context, "cheat") then require("lib.hours").open = 0 end
              return hour(req.now) < hours.open end }""")
        world = ["-p", "p", "--now", "2027-01-01T09:00Z"]
        self.assertEqual(self.reason(world, *self.ASKED), "granted")
        self.assertEqual(self.reason(world, *self.ASKED, context={"cheat": 1}), "condition_error")
        self.assertEqual(self.reason(["-p", "p", "--now", "2027-01-01T08:59Z"], *self.ASKED), "forbidden")

    def test_a_cycle_of_requires_is_an_error(self):
        self.write("p/a.lua", 'require "lib.b"')
        self.write("p/lib/b.lua", '\nrequire "a"')
        self.assert_says(self.refusal(["-p", "p"]), "p/lib/b.lua:2:", "still loading")

    def test_two_files_cannot_set_one_global(self):
        self.write("p/a.lua", "function helper() return true end")
        self.write("p/b.lua", "function helper() return false end")
        self.assert_says(self.refusal(["-p", "p"]), "p/b.lua:1:", '"helper" is set in p/a.lua')


class Shapes(Case):
    def test_forty_stacked_diamonds_answer(self):
        policy = CATALOG + """role "r0" { allow { "doc:read" } } forbid "f" { "*", exempt = "r0" }
            for i = 1, 40 do
              role("a" .. i) { includes = "r" .. i - 1 } role("b" .. i) { includes = "r" .. i - 1 }
              role("r" .. i) { includes = { "a" .. i, "b" .. i } }
            end"""
        edges = [edge for i in range(40) for side in "ab" for edge in
                 ((f"team:{i}", f"team:{side}{i}"), (f"team:{side}{i}", f"team:{i + 1}"))]
        world = self.world(policy, data(sorted({ref for edge in edges for ref in edge}), edges,
                                        [("team:40", "r40")]))
        self.assertEqual(self.decisions(world, [request("team:0", "doc:read", "doc:d"),
                                                request("team:0", "doc:edit", "doc:d")]), [True, False])

    def test_a_table_that_is_reused_does_not_change_an_earlier_rule(self):
        world = self.world(CATALOG + """local tags, rules = {}, {}
            for i, env in ipairs { "a", "b" } do tags.env = env rules[i] = allow { "*", tags = tags } end
            role "r" { rules[1] } role "s" { rules[2] }""",
                           data(["user:a", ("doc:d", None, {"env": "b"})], grants=[("user:a", "r")]))
        self.assertEqual(self.reason(world, "user:a", "doc:read", "doc:d"), "no_grant")
