"""explain and list. That they agree with the engine on any policy is in test_reference.py."""
import re
import subprocess
from xml.etree import ElementTree

from support import CATALOG, Case, data, example

POLICY = CATALOG + """
scope "doc:purge" { on = "doc", grant_at = "folder" }
permission_set "reading" { "*:read" }
permission_set "all" { "reading", "doc:*" }
role "base" { allow { "all" } }
role "middle" { includes = "base" }
role "top" { includes = "middle" }
role "picky" {
  allow { "doc:read", tags = { team = subject_tag "team" } },
  allow { "doc:read", entities = "folder:other" },
  allow { "*:read", on = "folder" },
  allow { "doc:read", when = function(req)
    print("level", req.context.user.level)
    return req.context.user.level > 3 and req.subject:member_of("team:b") and req.context.missing
  end } }
forbid "locked" { "doc:edit", tags = { locked = true }, exempt = "middle", reason = "it is locked" }
"""
ENTITIES = [("user:u", None, {"team": "red"}), "team:a", "team:b", "team:c", "folder:f", "folder:other",
            ("doc:d", "folder:f", {"team": "blue", "locked": "yes"})]
MEMBERSHIPS = [("user:u", "team:c"), ("user:u", "team:a"), ("team:c", "team:b"), ("team:a", "team:b")]


class Explain(Case):
    def explain(self, grants, scope, *more, status=1):
        world = self.world(POLICY, data(ENTITIES, MEMBERSHIPS, grants))
        return self.ambit("explain", *world, "user:u", scope, "doc:d", *more, status=status).stdout

    def test_an_allow_shows_its_whole_path(self):
        self.assertEqual(self.explain([("team:b", "top", "folder:f")], "doc:read", status=0), """\
allow: user:u may doc:read on doc:d

Granted by
  role "base" (policy.lua:5)
    user:u > team:a > team:b holds "top" at folder:f
    "top" includes "middle" > "base"
    doc:read is in "all" > "doc:*"
""")

    def test_a_denial_shows_each_near_miss(self):
        out = self.explain([("user:u", "picky"), ("team:a", "base", "folder:other"),
                            ("user:u", "all", "doc:d", "2020-01-01T01:00+01:00")], "doc:read",
                           "--context", '{"user":{"level":4}}')
        self.assert_says(
            out, "deny (condition_error)", "raised an error at policy.lua:14: req.context.missing is absent",
            "req.context.user.level = 4", 'req.subject:member_of("team:b") = true', "printed level 4",
            """wanted the subject's tag "team" ("red"), found "blue\"""", "expired at 2020-01-01T00:00:00Z",
            "covers only folder:other", "only on: folder", "doc:d is not below folder:other")
        self.assertEqual(out.count("req.context.user.level = 4"), 1)
        self.assertTrue(out.endswith('would allow it: "reading" (2 scopes) at doc:d.\n'), out)

    def test_an_inert_grant_is_named_and_the_suggestion_goes_where_it_counts(self):
        self.assert_says(self.explain([("user:u", "all", "doc:d")], "doc:purge"),
                         "this level cannot give doc:purge", "it counts at: folder", '"all" (4 scopes) at folder:f.')

    def test_a_forbid_shows_its_reason_and_who_is_exempt(self):
        self.assert_says(self.explain([("user:u", "base")], "doc:edit"),
                         'forbid "locked" (policy.lua:16)', "it is locked", 'past the forbid: "middle"')
        self.assert_says(self.explain([("team:a", "top")], "doc:edit", status=0),
                         "Not forbidden by", 'exempt as "middle"')

    def test_of_two_with_the_same_scopes_the_one_that_is_included_is_suggested(self):
        for rules, expected in [
            ('permission_set "a" { "b" } permission_set "b" { "c" } permission_set "c" { "doc:*" }', "c"),
            ('role "a" { includes = "b" } role "b" { includes = "c" } role "c" { allow { "doc:*" } }', "c"),
            ('permission_set "a" { "doc:*" } permission_set "b" { "a" }', "a"),
            ('role "a" { includes = "b", allow { "doc:*" } } role "b" { allow { "doc:*", tags = { x = "y" } } }', "a"),
        ]:
            told = self.json("explain", *self.world(CATALOG + rules, data(ENTITIES)), "user:u", "doc:read", "doc:d")
            self.assertEqual(told["suggestion"]["role"], expected, rules)

    def test_a_condition_that_raised_comes_before_any_grant(self):
        office = """
            role "r" { allow { "doc:read" } } role "root" { allow { "*" } }
            forbid "office" { "*", exempt = "root", when = function(req) return req.context.ip ~= "::1" end }"""

        def explained(rules, grants):
            return self.ambit("explain", *self.world(CATALOG + rules, data(ENTITIES, grants=grants)),
                              "user:u", "doc:read", "doc:d", status=1).stdout.splitlines()

        lines = explained(office, [("user:u", "r")])
        self.assertEqual(lines[2], 'The cause is an error in forbid "office" (policy.lua:3):')
        self.assertIn("raised an error at policy.lua:3: req.context.ip is absent", lines[3])
        self.assertRegex(lines[-1], '^Fix the error first. .* "root"')
        self.assertNotIn("grant", explained(office.replace('exempt = "root",', ""), [("user:u", "r")])[-1])
        lines = explained(office, [])
        self.assertIn('would still be denied by forbid "office"', lines[-3])
        self.assertIn("it raises an error: req.context.ip is absent", lines[-2])
        self.assertRegex(lines[-1], "^Fix the error first")
        lines = explained('permit "p" { "*", subjects = { member_of = "team:gone" } }', [])
        self.assertEqual(lines[2:4], ['The cause is an error in permit "p" (policy.lua:1):',
                                      '  its subjects cannot be found: the group "team:gone" is not stored'])

    def test_unknown_names_get_the_nearest(self):
        world = example("pulumi")
        told = self.json("explain", *world, "usr:ana", "stack:wirte", "stack:acme/web/prd", status=1)
        self.assertEqual([each.get("nearest") for each in told["unknown"]],
                         ["stack:write", "user:ana", "stack:acme/web/prod"])
        self.assertEqual((told["decision"], told["reason"]), (False, "unknown_scope"))
        self.assertIn("can only be asked about: stack", self.ambit(
            "explain", *world, "user:ana", "stack:read", "project:acme/web", status=1).stdout)

    def test_what_is_left_out_is_counted_and_no_order_in_the_data_shows(self):
        docs = [f"doc:{i}" for i in range(50)]
        told = [self.json("explain", *self.world(POLICY, data(
            ["user:u", "doc:41x", *order], grants=[("user:u", "all", doc) for doc in order])),
            "user:u", "doc:read", "doc:41x") for order in (docs, docs[::-1])]
        self.assertEqual(told[0], told[1])
        self.assertEqual((len(told[0]["near_misses"]), told[0]["omitted"]), (20, 30))
        self.assertEqual(told[0]["near_misses"][0]["grant"]["at"], "doc:41")

    def test_a_runaway_is_explained_like_any_other_error(self):
        world = self.world(CATALOG + 'permit "p" { "*", when = function(req) '
                           'for i = 1, math.huge do has(req.context, "k" .. i) end end }')
        condition = self.json("explain", *world, "user:u", "doc:read", "doc:d")["near_misses"][0]["condition"]
        self.assertEqual((len(condition["reads"]), condition["more_reads"]), (100, True))
        self.assertIn("budget", condition["error"])

    def test_hostile_text_stays_text_in_every_format(self):
        name = 'a"]; x -> y [label="<b>&amp;|`\\'
        world = self.world(POLICY, data([(f"user:{name}", None, {"team": "\x1b[2J\nallow"}), *ENTITIES],
                                        grants=[(f"user:{name}", "picky")]))

        def explained(form):
            return self.ambit("explain", *world, f"user:{name}", "doc:read", "doc:d", "--format", form,
                              status=1).stdout

        self.assertIn('("\\u001b[2J\\u000aallow")', explained("text"))
        svg = subprocess.run(["dot", "-Tsvg"], input=explained("dot").encode(), capture_output=True, check=True)
        labels = [node.text for node in ElementTree.fromstring(svg.stdout).findall(".//{*}text")]
        self.assertIn(f"user:{name}", labels)
        self.assertNotIn("x", labels)
        label = r'"[^"<>&|`\\\[\]]*"'
        for line in explained("mermaid").splitlines()[1:]:
            self.assertTrue(re.fullmatch(rf"  (n\d+\({label}\)|style n\d+ \S+|n\d+ -\.?->\|{label}\| n\d+)", line),
                            line)


class List(Case):
    def listed(self, *arguments, status=0):
        return self.ambit("list", *example("pulumi"), *arguments, status=status)

    def test_each_kind_is_one_name_a_line(self):
        self.assertEqual(self.listed("resources", "user:ana", "stack:write", "stack").stdout,
                         "stack:acme/web/dev\nstack:acme/web/staging\n")
        self.assertEqual(self.listed("subjects", "stack:delete", "stack:acme/web/dev", "user", "--json",
                                     "--context", '{"severity":1}').stdout, '["user:ben","user:olga"]\n')
        self.assertEqual(self.listed("scopes", "user:ana", "team:acme/web").stdout,
                         "team_access:update\nteam_member:update\n")

    def test_a_slip_does_not_pass_for_an_empty_list(self):
        for arguments, cause in [(("resources", "user:ana", "stack:wirte", "stack"), '"stack:write"'),
                                 (("resources", "user:ana", "stack:write", "stacks"), '"stack"'),
                                 (("resource", "a:b", "c"), '"resources"'),
                                 (("resources", "user:ana", "stack:write"), "SUBJECT SCOPE TYPE")]:
            self.assertIn(cause, self.listed(*arguments, status=2).stderr)
        done = self.listed("resources", "user:anna", "stack:read", "stack", "--json")
        self.assertEqual(done.stdout, "[]\n")
        self.assertIn('did you mean "user:ana"', done.stderr)
