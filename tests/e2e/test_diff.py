"""The diff command. That it finds every change is in test_reference.py."""
from support import CATALOG, Case, data

DATA = data(["user:a", "user:b", "user:c", "doc:1", ("doc:2", None, {"env": "prod"})],
            grants=[("user:a", "r"), ("user:b", "r")])


def editor(condition):
    return f'role "r" {{ allow {{ "doc:edit", when = function(req) return {condition} end }} }}'


class Diff(Case):
    def diff(self, old, new, *more, status=1):
        return self.ambit("diff", self.write("old.lua", CATALOG + old), self.write("new.lua", CATALOG + new),
                          "-d", self.write("data.json", DATA), *more, status=status).stdout

    def test_changes_are_grouped(self):
        self.assertEqual(self.diff('role "r" { allow { "doc:read" } }',
                                   'role "r" { allow { "doc:*", tags = { env = false } } }'), """\
+ user:a, user:b gain doc:edit
    on doc:1

- user:a, user:b lose doc:read
    on doc:2

Subjects that gain: 2; that lose: 2.
""")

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
            self.assertIn("~ user:a, user:b keep doc:edit", self.diff(old, new))
        old, new = editor("req.context.n > 1"), editor("req.context.n > 2")
        self.assertIn("- user:a, user:b lose", self.diff(old, new, "--context", '{"n":2}'))
        self.diff(old, new, "--context", '{"n":3}', status=0)

    def test_a_role_or_scope_may_be_on_one_side_only(self):
        self.assertIn("lose doc:read", self.diff('role "r" { allow { "doc:read" } }', ""))
        self.assertIn("gain new", self.diff("", 'scope "new" { on = "doc" } role "r" { allow { "new" } }'))
        self.diff("", "", status=2)

    def test_a_permit_reaches_subjects_without_a_grant(self):
        self.assertIn("user:a, user:b, user:c gain", self.diff('role "r" {}', 'role "r" {} permit "p" { "doc:read" }'))
