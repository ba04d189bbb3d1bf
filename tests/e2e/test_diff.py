"""The diff command. That it finds every change is in test_analysis.py."""
import json
from itertools import product
from random import Random

from support import CATALOG, Case, data, request

DATA = data(["user:a", "user:b", "user:c", "doc:1", ("doc:2", None, {"env": "prod"})],
            grants=[("user:a", "r"), ("user:b", "r")])


def editor(condition):
    return f'role "r" {{ allow {{ "doc:edit", when = function(req) return {condition} end }} }}'


class Diff(Case):
    def diff(self, old, new, *more, status=1, graph=DATA):
        return self.ambit("diff", self.write("old.lua", CATALOG + old), self.write("new.lua", CATALOG + new),
                          "-d", self.write("data.json", graph), *more, status=status).stdout

    def test_changes_are_grouped(self):
        self.assertEqual(self.diff('role "r" { allow { "doc:read" } }',
                                   'role "r" { allow { "doc:*", tags = { env = false } } }'), """\
In the policy:
  role "r" (new.lua:1) gains doc:edit; has other limits (tags) for doc:read

+ user:a, user:b gain doc:edit
    on doc:1

- user:a, user:b lose doc:read
    on doc:2

Subjects that gain: 2; that lose: 2.
The subjects are the stored entities of the types team, user.
""")

    def test_a_new_entity_matters_to_member_of_only_if_that_may_name_it(self):
        def status(group, added):
            policy = CATALOG + 'edition(2) context { n = "integer", g = "string" } local G = "team:t" ' + editor(
                f"req.context.n > 1 and not req.subject:member_of({group})")
            less = ["--old-data", self.write("less.json", DATA), "-d", self.write("more.json", data([added])),
                    "-d", "less.json"]
            more = ["--old-data", "less.json", "--old-data", "more.json", "-d", "less.json"]
            return {self.ambit("diff", "-p", self.write("p.lua", policy), *each, status=None).returncode
                    for each in (less, more)}

        for group in ('"team:t"', "G"):
            self.assertEqual((status(group, "team:t"), status(group, "team:other")), ({1}, {0}))
        for group in ("req.context.g", '"team:" .. req.context.g', 'req.context.n > 2 and "team:t" or "team:other"'):
            self.assertEqual(status(group, "team:other"), {1})

    def test_another_way_to_say_the_same_is_no_change(self):
        self.diff('role "r" { allow { "doc:*" } }',
                  'role "s" { allow { "doc:read" } } role "r" { includes = "s", allow { "doc:edit" } }', status=0)
        self.diff(editor("req.context.n > 1"), "\n\n-- moved\n" + editor("req.context.n  >  1"), status=0)

    def test_it_says_what_depends_on_the_context(self):
        self.assert_says(self.diff('role "r" {}', editor("req.context.n > 1")),
                         "+ user:a, user:b gain doc:edit", "depending on the context", 'role "r" (new.lua:1)')
        forbid = 'forbid "f" { "*", when = function(req) return hour(req.now) < 9 end }'
        self.assert_says(self.diff(editor("true"), editor("true") + forbid), "lose doc:edit", "now depends")
        self.diff(editor("true"), editor("true") + forbid, "--now", "2027-01-01T12:00Z", status=0)

    def test_a_change_inside_a_condition_is_seen_even_if_no_context_is_given(self):
        for old, new in [(editor("req.context.n > 1"), editor("req.context.n > 2")),
                         (editor("req.context.n == true"), editor("req.context.n == false")),
                         ("local t = { 1 } " + editor("t[req.context.n] == 1"),
                          "local t = { 1, 1 } " + editor("t[req.context.n] == 1")),
                         ("function f() return 1 end " + editor("req.context.n == f()"),
                          "function f() return 2 end " + editor("req.context.n == f()"))]:
            self.assertIn("~ user:a, user:b may gain or lose doc:edit", self.diff(old, new))
        old, new = editor("req.context.n > 1"), editor("req.context.n > 2")
        self.assertIn("- user:a, user:b lose", self.diff(old, new, "--context", '{"n":2}'))
        self.diff(old, new, "--context", '{"n":3}', status=0)

    def test_a_role_or_scope_may_be_on_one_side_only(self):
        self.assertIn("lose doc:read", self.diff('role "r" { allow { "doc:read" } }', ""))
        self.assertIn("gain new", self.diff("", 'scope "new" { on = "doc" } role "r" { allow { "new" } }'))
        self.diff("", "", status=2)

    def test_a_permit_reaches_subjects_without_a_grant(self):
        self.assertIn("user:a, user:b, user:c gain", self.diff('role "r" {}', 'role "r" {} permit "p" { "doc:read" }'))

    def test_a_condition_that_reads_the_context_first_is_still_held_against_all_else_that_it_could_read(self):
        roles = 'role "approver" {} role "s" { allow { "folder:read" } } '
        for rest in ('req.subject:has_role("approver")', 'req.subject:has_role(req.context.role)',
                     'req.subject["has_" .. "role"](req.subject, "approver")',
                     'get(req.subject, req.context.f, 0)(req.subject, "approver")',
                     '(function() local t = { context = req } return t.context[req.context.a] end)()',
                     'req.subject:can("folder:read", "folder:f")', 'req.subject:can(req.context.scope, "folder:f")'):
            rule = roles + f'permit "p" {{ "doc:edit", when = function(req) return req.context.mfa and {rest} end }} '
            self.assertIn("~ user:a, user:b may gain or lose doc:edit",
                          self.diff(rule + 'role "r" {}', rule + 'role "r" { includes = { "approver", "s" } }'), rest)

    def test_a_condition_that_cannot_see_a_change_is_not_blamed(self):
        others = 'role "approver" {} role "s" { allow { "folder:read" } } local known = { a = true } '
        for rest in ('req.subject:has_role("approver")', 'req.subject:can("doc:read", req.resource)',
                     "known[req.context.name]", "req.context[req.context.key]", 'get(req.resource.tags, "env", "")',
                     '(function() for key in pairs(req.context) do return key:gsub("a", "") end end)()'):
            rule = others + f'permit "p" {{ "doc:edit", when = function(req) return req.context.mfa and {rest} end }} '
            self.diff(rule + 'role "r" {}', rule + 'role "r" { includes = "s" } role "new" {}', status=0)
        declared = 'edition(2) context { n = "integer" } ' + editor("req.context.n > 1")
        self.diff(declared, declared + ' context { other = "string" }', status=0)
        self.diff(declared, declared.replace("integer", "number"))
        rules = (editor("req.context.n > 1") + ' forbid "office" { "*", when = function(req) return req.context.x end }'
                 ' forbid "hours" { "*", when = function(req) return hour(req.now) > 18 end }')
        changes = json.loads(self.diff(rules, rules.replace("18", "22"), "--json"))["changes"]
        self.assertEqual({each["name"] for change in changes for each in change["depends_on"]}, {"hours"})

    def test_the_same_condition_under_a_grant_with_other_fields_is_a_change(self):
        limit = 'scope "open" { on = "doc", when = function(req) return req.context.n <= req.grant.properties.n end } '
        old, new = (limit + 'role "short" { allow { "open" } } role "long" { %s }' % more
                    for more in ("", 'allow { "open" }'))
        for longer, status in ((8, 1), (1, 0)):
            self.diff(old, new, status=status, graph=data(["user:a", "doc:1"], grants=[
                {"to": "user:a", "role": role, "properties": {"n": n}}
                for role, n in (("short", 1), ("long", longer))]))

    def test_a_condition_changes_with_the_scopes_that_it_asks_about_at_any_depth(self):
        def asking(scope, other):
            return (f'permit "{scope}" {{ "{scope}", when = function(req) '
                    f'return req.context.mfa and req.subject:can("{other}", req.resource) end }} ')
        rules = 'role "r" {} scope "last" {} ' + asking("doc:edit", "doc:read") + asking("doc:read", "last")
        self.assertIn("may gain or lose doc:edit", self.diff(rules, rules + 'permit "p" { "last" }'))

    def test_a_condition_that_asks_about_another_resource_sees_its_grants_expire(self):
        graph = data(["user:a", "folder:f", "doc:1", ("doc:2", "folder:f")],
                     grants=[("user:a", "f", "folder:f", "2090-01-01T00:00Z"), ("user:a", "r")])
        old, new = ('role "f" { allow { "folder:read" } } ' + editor(condition)
                    for condition in ("true", 'req.subject:can("folder:read", "folder:f")'))
        self.assert_says(self.diff(old, new, graph=graph), "on doc:1\n    in some cases: it now depends on the time",
                         "on doc:2\n    from 2090-01-01T00:00:00Z")

    def test_what_a_policy_keeps_on_the_libraries_is_seen(self):
        for old, new, use in (("math.least = 9", "math.least = 1", "math.least"), ("", "math.pi = 3", "math.pi"),
                              ("utf8.n = { 1 }", "utf8.n = { 2 }", "utf8.n[1]"),
                              ("", "math.min, math.max = math.max, math.min", "math.min(1, 2)"),
                              ("string.n = 1", "string.n = 2", '("").n')):
            self.diff(*(f"{start} " + editor(f"req.context.n > {use}") for start in (old, new)))
        self.diff(*(f"math.least = {n} " + editor("req.context.n > 1") for n in (1, 9)), status=0)

    def test_access_that_outlives_a_grant_is_a_change(self):
        graph = data(["user:a", "doc:1"], grants=[("user:a", "r"), ("user:a", "brief", None, "2090-01-01T00:00Z")])
        old, new = ('role "brief" { allow { "doc:read" } } role "r" { %s }' % more
                    for more in ("", 'includes = "brief"'))
        self.assert_says(self.diff(old, new, graph=graph), "+ user:a gains doc:read", "from 2090-01-01T00:00:00Z")
        self.diff(old, new, "--now", "2089-01-01T00:00Z", graph=graph, status=0)

    def test_properties_are_open_unless_they_are_given(self):
        for party in ("subject", "resource", "action"):
            new = editor(f'get(req.{party}.properties, "ok", false)')
            self.assertIn("depending on", self.diff('role "r" {}', new))
            self.diff('role "r" {}', new, f"--{party}-properties", "{}", status=0)
            self.assertNotIn("depend", self.diff('role "r" {}', new, f"--{party}-properties", '{"ok":true}'))
        stored = data(["user:a", ("doc:1", None, None, {"ok": False})], grants=[("user:a", "r")])
        self.assertIn('can overlay them, in role "r" (new.lua:1)',
                      self.diff('role "r" {}', editor("req.resource.properties.ok"), graph=stored, status=0))

    def test_a_type_that_is_a_resource_too_is_not_forgotten_as_a_subject(self):
        for kind, covered in (("user", "the types person, team, user"), ("person", "all types")):
            rule = (f'entity_type "person" {{}} scope "see" {{ on = "{kind}" }} '
                    'permit "p" { "doc:read", when = function(req) return req.subject.id == "%s" end }')
            self.assert_says(self.diff(rule % "a", rule % "b", graph=data([f"{kind}:a", "team:t", "doc:1"])),
                             f"- {kind}:a loses doc:read", covered)

    def test_a_role_that_nobody_holds_is_shown_and_is_no_change_of_access(self):
        old, new = ('role "r" {} role "spare" { allow { "%s" } }' % scopes for scopes in ("doc:read", "*"))
        self.assert_says(self.diff(old, new, status=0), "No stored entity's access changes.",
                         'role "spare" (new.lua:1), which nobody holds, gains doc:edit, folder:read')
        told = json.loads(self.diff(old, new, "--json", status=0))
        self.assertEqual((told["changes"], [(each["name"], each["held"], each["gains"]) for each in told["roles"]]),
                         ([], [("spare", False, ["doc:edit", "folder:read"])]))

    def test_large_sets_are_described_in_text_and_exact_in_json(self):
        users, docs = [f"user:u{i}" for i in range(40)], [f"doc:d{i}" for i in range(1200)]
        keeps = {(users[i % 40], docs[i]) for i in range(3, 1200, 9)}
        graph = data([*users, "team:t", "folder:top", ("folder:f", "folder:top"),
                      *((ref, "folder:f", {"env": "staging" if i % 3 == 0 else "dev"}) for i, ref in enumerate(docs))],
                     [(ref, "team:t") for ref in users], [("team:t", "r"), *((who, "own", at) for who, at in keeps)])
        old, new = ('role "own" { allow { "doc:read" } } role "r" { allow { "doc:read", tags = { env = %s } } }' % tags
                    for tags in ('{ "dev", "staging" }', '"dev"'))
        self.assert_says(self.diff(old, new, graph=graph), "- 40 users and 1 team in team:t lose doc:read\n"
                         "    on 400 docs under folder:f with env = staging\n    in 16,267 of those pairs")
        pairs = [pair for each in json.loads(self.diff(old, new, "--json", graph=graph))["changes"]
                 for pair in product(each["subjects"], each["resources"])]
        self.assertEqual(sorted(pairs), sorted(set(product([*users, "team:t"], docs[::3])) - keeps))

    def test_a_report_of_many_kinds_of_change_is_short_and_leaves_out_no_scope(self):
        scopes = "".join(f'scope "s{i}" {{ on = "doc" }} ' for i in range(20))
        roles = "".join(f'role "r{i}" {{ allow {{ "s{i}" }} }} ' for i in range(20))
        graph = data(["doc:1", *(f"user:u{i}" for i in range(20))], grants=[(f"user:u{i}", f"r{i}") for i in range(20)])
        said = self.diff(scopes + "".join(f'role "r{i}" {{}} ' for i in range(20)), scopes + roles, graph=graph)
        self.assertEqual(said.count("\n+ "), 14)
        self.assert_says(said, "+ 7 users gain some of s3, s4, s5, s6, s7 and 2 more", "Subjects that gain: 20;")

    def test_a_change_in_what_an_answer_depends_on_says_which_way_it_can_go(self):
        old = editor("req.context.n > 1")
        forbid = ' forbid "f" { "*", when = function(req) return hour(req.now) < 9 end }'
        self.assert_says(self.diff(old, old + forbid), "may lose doc:edit", "may now depend differently on the time")
        self.assert_says(self.diff(old + forbid, old), "may gain doc:edit", "that may gain or lose: 2.")

    def test_it_warns_where_a_slip_in_the_context_hides_a_change(self):
        old, new = ('edition(2) context { ip = "ip" } ' + editor(f'in_cidr(req.context.ip, "10.0.0.0/{bits}")')
                    for bits in (16, 8))
        self.assertIn("+ user:a", self.diff(old, new, "--context", '{"ip":"10.2.0.1"}'))
        self.assert_says(self.diff(old, new, "--context", '{"IP":"10.2.0.1"}', status=0), "but see the errors below",
                         'has "IP", which the policy does not declare; did you mean "ip"?', "req.context.ip is absent")
        self.assertEqual(len(json.loads(self.diff(old, new, "--context", "{}", "--json", status=0))["errors"]), 2)

    def test_a_changed_role_says_what_changed_and_a_set_in_use_is_held(self):
        old, new = (f'permission_set "s" {{ "doc:{name}" }} role "r" {{ allow {{ "s" }} }} '
                    f'role "glass" {{ lasts = "{lasts}", allow {{ "folder:read" }} }}'
                    for name, lasts in (("read", "4h"), ("edit", "30d")))
        self.assert_says(self.diff(old, new), "other limits (lasts: 30d, was 4h) for folder:read",
                         'permission_set "s" (new.lua:1) gains doc:edit; loses doc:read')

    def test_a_new_exemption_and_a_scope_that_lost_its_condition_are_shown(self):
        rules = 'role "r" {} role "trusted" {} forbid "f" { "*", exempt = "trusted" } '
        self.assertIn('role "spare" (new.lua:1), which nobody holds, has other limits (includes)', self.diff(
            rules + 'role "spare" {}', rules + 'role "spare" { includes = "trusted" }', status=0))
        self.assertIn('scope "s" (new.lua:1) has other limits (when)', self.diff(
            rules + 'scope "s" { when = function(req) return req.context.mfa end }', rules + 'scope "s" {}', status=0))

    def test_many_values_of_a_tag_and_a_group_with_many_grants_give_what_checks_give(self):
        random, values = Random(1), [f"v{i}" for i in range(12)]
        users, docs = [f"user:u{i}" for i in range(24)], [f"doc:d{i}" for i in range(150)]
        graph = data([*((ref, None, {"team": random.choice(values)}) for ref in users), "team:all", "folder:f",
                      *((ref, "folder:f", {"team": random.choice(values)} if i % 9 else None)
                        for i, ref in enumerate(docs))], [(ref, "team:all") for ref in users[2:]],
                     [*(("team:all", random.choice(["own", "v0"]), ref) for ref in docs[::2]),
                      *((ref, random.choice([*values, "own", "other"]), "folder:f") for ref in users),
                      *((ref, "any", random.choice(docs)) for ref in users)])
        requests, allowed = list(product(users, ["doc:read"], docs)), []
        for name, shift in (("old.lua", 0), ("new.lua", 1)):
            tests = {**{each: f'"{values[i - shift]}"' for i, each in enumerate(values)}, "any": "present",
                     "own": ('subject_tag "team"', "absent")[shift], "other": f'is_not "{values[shift]}"'}
            self.write(name, CATALOG + "".join(f'role "{role}" {{ allow {{ "doc:read", tags = {{ team = {test} }} }} }}'
                                               for role, test in tests.items()))
            answers = self.decisions(["-p", name, "-d", self.write("d.json", graph)],
                                     [request(*each) for each in requests])
            allowed.append({each for each, answer in zip(requests, answers) if answer})
        changes = self.json("diff", "old.lua", "new.lua", "-d", "d.json")["changes"]
        for way, expected in (("gains", allowed[1] - allowed[0]), ("loses", allowed[0] - allowed[1])):
            self.assertEqual({parts for each in changes if each["change"] == way for parts in product(
                set(each["subjects"]) - {"team:all"}, each["scopes"], each["resources"])}, expected)

    def test_markdown_keeps_names_as_text(self):
        graph = data(["user:`@all` <b>", "doc:[x](y) # z"], grants=[("user:`@all` <b>", "r")])
        self.assertEqual(self.diff('role "r" {}', editor("true"), "--format", "markdown", graph=graph).split("\n")[4:6],
                         ["- **Gained:** ``user:`@all` <b>`` gains `doc:edit`", "  - on `doc:[x](y) # z`"])
        self.diff("", "", "--format", "dot", status=2)
