"""The test command."""
import json
from xml.etree import ElementTree

from support import CATALOG, ROOT, Case, data, example, request

POLICY = CATALOG + """
role "reader" { allow { "doc:read" } }
role "editor" { allow { "doc:edit", when = function(req)
  if has(req.context, "urgent") then
    return true
  end
  return hour(req.now) >= 9
end } }
forbid "locked" { "doc:edit", tags = { locked = true } }
"""
DATA = data(["user:r", "user:e", "team:t", ("doc:a", None, {"secret": "yes"}), "doc:b"], [("user:r", "team:t")],
            [("team:t", "reader"), ("user:e", "editor")])


class Testing(Case):
    def run_tests(self, text, *more, status=1):
        self.write("policy_test.lua", text)
        return self.ambit("test", *self.world(POLICY, DATA), *more, status=status).stdout

    def test_the_models_and_the_examples_pass_their_own_tests(self):
        for name in ("pulumi", "pulumi-strict", "scalr"):
            self.assertGreater(self.json("test", "-p", ROOT / "policies" / f"{name}.lua", status=0)["passed"], 1)
        for name in ("pulumi", "scalr"):
            covered = self.json("test", *example(name), "--coverage", status=0)["coverage"]
            self.assertEqual(covered["missed_rules"] + covered["missed_lines"], [])

    def test_a_failure_prints_its_place_and_explanation(self):
        out = self.run_tests("""test("edits", function()
            assert_allow("user:e", "doc:edit", "doc:a", { now = "2027-01-01T09:00Z" })
            assert_allow("user:e", "doc:edit", "doc:a", { now = "2027-01-01T08:00Z" }) end)
            test("reads", function() assert_allow("user:r", "doc:read", "doc:a") end)""")
        self.assert_says(out, "FAIL edits (policy_test.lua:3)", "expected allow, got deny (condition_failed)",
                         "req.now = 2027-01-01T08:00:00Z", "1 passed, 1 failed")

    def test_a_test_cannot_pass_by_accident(self):
        asked = '"user:r", "doc:edit", "doc:a"'
        for text, cause in [
            (f'test("t", function() assert_deny({asked}, {{ reason = "forbidden" }}) end)', "got deny (no_grant)"),
            ('test("t", function() assert_deny("user:r", "doc:raed", "doc:a") end)', "but for unknown_scope"),
            ('test("t", function() assert_deny("user:x", "doc:read", "doc:a") end)', "but for unknown_subject"),
            (f'test("t", function() assert_deny({asked}, {{ mfa = true }}) end)', 'unknown key "mfa"'),
            ('test("t", function() end)', "asserts nothing"),
            ('test "t"', "has no body"),
            ('test("t", function() misspelt() end)', "policy_test.lua:1"),
            ("test(", "policy_test.lua:1"),
            ('data { entities = { { ref = "x:y" } } }', "undeclared type"),
            ('never "n" { scopes = "doc:read", resources = { tags = { secret = "true" } } }', "prove nothing"),
            ('never "n" { scopes = "doc:read", resources = { type = "user" } }', "prove nothing"),
            ('never "n" { scopes = "doc:read", subjects = { member_of = "team:x" } }', "is not stored"),
            ("", "no tests were found"),
        ]:
            self.assert_says(self.run_tests(text), cause, "0 passed, 1 failed")

    def test_an_invariant_prints_a_counterexample(self):
        self.assert_says(
            self.run_tests("""never "secrets" { subjects = { member_of = "team:t" }, scopes = "*:read",
                resources = { where = function(doc) return doc.tags.secret == "yes" end } }
                always "all read" { subjects = { type = "user" }, scopes = "doc:read" }"""),
            "counterexample: team:t may doc:read on doc:a (and 1 more)", 'team:t holds "reader"',
            "counterexample: user:e may not doc:read on doc:a (and 1 more)")

    def test_an_invariant_is_about_every_context_unless_it_names_one(self):
        self.assert_says(self.run_tests('never "edits" { scopes = "doc:edit", now = "2027-01-01T03:00Z" }'),
                         "user:e may, for some contexts or times, doc:edit", 'role "editor" (policy.lua:3)')
        self.run_tests('never "edits" { scopes = "doc:edit", context = {}, now = "2027-01-01T03:00Z" }', status=0)

    def test_data_and_clock_hold_for_the_tests_that_follow(self):
        self.write("other.json", data(["user:e"], grants=[("user:e", "editor")]))
        self.assertIn("3 passed", self.run_tests("""
            test("given", function() assert_allow("user:r", "doc:read", "doc:a") end)
            data { entities = { { ref = "user:r" }, { ref = "doc:a" } }, grants = {} }
            test("own", function() assert_deny("user:r", "doc:read", "doc:a") end)
            data "other.json" clock "2027-01-01T03:00Z"
            test("file", function() assert_deny("user:e", "doc:edit", "doc:a") end)""", status=0))

    def test_it_says_when_a_test_did_not_run_on_the_data_that_was_given(self):
        asks = 'test("t", function() assert_allow("user:r", "doc:read", "doc:a") end)'
        note = "not that of -d or the store"
        self.assertNotIn(note, self.run_tests(asks, status=0))
        self.assertIn(note, self.run_tests(f'data "data.json" {asks}', status=0))
        self.assertNotIn(note, self.ambit("test", "-p", "policy.lua").stdout)

    def test_coverage_lists_what_never_happened(self):
        out = self.run_tests('test("t", function() assert_allow("user:e", "doc:edit", "doc:a", '
                             '{ context = { urgent = true } }) end)', "--coverage", status=0)
        self.assertEqual(out.splitlines()[:4], [
            "Coverage: 1 of 3 rules, 2 of 3 condition lines", '  role "reader" (policy.lua:2) never granted',
            '  forbid "locked" (policy.lua:9) never forbade', "  policy.lua:7 never ran: return hour(req.now) >= 9"])

    def test_junit_is_well_formed_whatever_the_names(self):
        self.run_tests("""test("<a> & \\"b\\" \\1", function() assert_deny("user:r", "doc:read", "doc:a") end)
            test("fine", function() assert(true) end)""", "--junit", "out.xml")
        cases = ElementTree.parse(self.folder / "out.xml").findall(".//testcase")
        self.assertEqual([(case.get("name"), len(case)) for case in cases], [('<a> & "b" \\u0001', 1), ("fine", 0)])
        self.assertIn("Granted by", cases[0][0].text)

    def test_tests_are_found_below_a_policy_folder(self):
        self.write("p/policy.lua", POLICY)
        for name in ("p/a_test.lua", "p/tests/b_test.lua", "p/.hidden/c_test.lua"):
            self.write(name, 'test("t", function() assert(true) end)'.encode("utf-16"))
        self.assertEqual(self.json("test", "-p", "p", status=0)["passed"], 2)
        self.assertEqual(self.json("test", "-p", "p", "p/a_test.lua", status=0)["passed"], 1)

    def test_os_exit_hides_nothing(self):
        for call in ("os.exit(0)", "_G.os.exit(true)", 'require("os").exit()'):
            self.assertIn("1 passed, 2 failed", self.run_tests(f"""
                test("a", function() assert(false) end) test("b", function() {call} end)
                test("c", function() assert(true) end)"""))

    def test_a_filter_picks_tests_by_name_and_says_what_it_left_out(self):
        text = 'test("Reads (a)", function() assert(true) end) test("edits", function() assert(false) end)'
        self.assertIn("1 passed, 0 failed, 1 left out", self.run_tests(text, "--filter", "reads (", status=0))
        self.assertIn("no test's name holds", self.run_tests(text, "--filter", "deletes"))

    def test_a_test_has_the_policys_libraries_and_helpers(self):
        self.write("lib/days.lua", 'forbid "f" { "folder:read" } return { of = function(t) return require("lib.zone") '
                   'and date(time(t), "Asia/Tokyo").weekday end }')
        self.write("lib/zone/init.lua", "")
        self.assertIn("1 passed", self.run_tests("""local days = require "lib.days" test("t", function()
            assert(days.of "2027-07-02T23:30Z" == 6 and in_cidr("10.0.0.1", { "10.0.0.0/8" }) and duration "1m" == 60)
            assert(get(lookup("doc:a").tags, "secret", "") == "yes" and contains({ 1 }, 1) and not has({}, "x"))
            assert(not pcall(hour, 0, "Mars/Olympus")) end)""", status=0))
        self.assertIn("there is no file lib/none.lua", self.run_tests('require "lib.none"'))

    def test_an_invariant_is_about_the_time_after_a_grant_expires(self):
        graph = data(["user:r", "doc:a"], grants=[("user:r", "reader", None, "2090-01-01T00:00Z")])
        self.write("policy_test.lua", 'always "reads" { subjects = "user:r", scopes = "doc:read" }')
        self.assert_says(self.ambit("test", *self.world(POLICY, graph), status=1).stdout,
                         "user:r may not doc:read on doc:a", "from 2090-01-01T00:00:00Z", "deny (no_grant)")
        self.ambit("test", *self.world(POLICY, graph), "--now", "2089-01-01T00:00Z")

    def test_properties_are_open_unless_they_are_given_or_stored(self):
        policy = CATALOG + """permit "owner" { "doc:edit", when = function(req)
            return get(req.resource.properties, "owner", "") == req.subject.id end }"""
        world = self.world(policy, data(["user:r", "doc:a", ("doc:b", None, None, {"owner": "x"})]))
        for more, status, said in (('resources = "doc:a"', 1, 'permit "owner"'),
                                   ('resources = "doc:a", resource_properties = {}', 0, ""),
                                   ('resource_properties = { owner = "r" }', 1, "user:r may doc:edit on doc:a (and 1"),
                                   ('resources = "doc:b"', 0, 'can overlay them, in permit "owner"')):
            self.write("policy_test.lua", f'never "n" {{ subjects = "user:r", scopes = "doc:edit", {more} }}')
            self.assertIn(said, self.ambit("test", *world, status=status).stdout)

    def test_a_pass_says_if_it_rests_on_an_error_or_on_a_tag_that_nothing_has(self):
        world = self.world(CATALOG + 'permit "p" { "doc:read", when = function(req) return req.context.ok end }',
                           {"entities": DATA["entities"]})
        self.write("policy_test.lua", """never "n" { scopes = "doc:read", context = { OK = true },
            resources = { tags = { secret = { "yes", "yess" } } } }""")
        self.assert_says(self.ambit("test", *world).stdout, "because a condition raised", "req.context.ok is absent",
                         'the tag "secret" = "yess", which no entity has; did you mean "yes"?')

    def test_a_failure_says_which_input_would_settle_it(self):
        self.assert_says(self.run_tests('always "a" { subjects = "user:e", scopes = "doc:edit", context = {} }'),
                         "user:e may not, for some contexts or times, doc:edit", "give the invariant now = TIME.")

    def test_never_tries_the_types_that_do_not_seem_to_act(self):
        world = self.world(CATALOG + 'permit "p" { "doc:read", when = function(req) return req.subject.id == "b" end }',
                           data(["user:r", "doc:b"]))
        self.write("policy_test.lua", 'never "n" { scopes = "doc:read" }')
        self.assertIn("doc:b may doc:read", self.ambit("test", *world, status=1).stdout)
        self.write("policy_test.lua", 'never "n" { scopes = "doc:read", subjects = { tags = { a = absent } } }')
        self.assertIn("its subjects are of the types team, user.", self.ambit("test", *world).stdout)

    def test_watching_a_condition_does_not_spend_its_budget(self):
        acl = [{"user": f"u{i}"} for i in range(20000)] + [{"user": "r"}]
        world = self.world(CATALOG + """permit "listed" { "doc:edit", when = function(req)
            for _, each in ipairs(req.resource.properties.acl) do
              if each.user == req.subject.id then return true end
            end
            return false end }""", data(["user:r", ("doc:a", None, None, {"acl": acl})]))
        steps = ["--condition-steps", 2000000]
        self.ambit("check", *world, *steps, "user:r", "doc:edit", "doc:a")
        self.write("policy_test.lua", 'never "n" { subjects = "user:r", scopes = "doc:edit" }')
        self.assertIn("user:r may doc:edit", self.ambit("test", *world, *steps, status=1).stdout)
        self.write("log", json.dumps({"version": 1, "time": "2027-01-01T00:00:00Z", "decision": True,
                                      "masked": ["context.a"], "request": request("user:r", "doc:edit", "doc:a")}))
        self.assertIn("0 of 1", self.ambit("replay", *world, *steps, "log").stdout)

    def test_selectors_take_except_and_the_policys_tag_tests(self):
        for selector, status in (('{ except = "user:e" }', 0), ('{ except = "user:r" }', 1),
                                 ('{ "user:r", "user:e", except = { "user:e" } }', 0),
                                 ('{ except = { type = "user", except = { member_of = "team:t" } } }', 0)):
            self.run_tests(f'never "n" {{ scopes = "doc:edit", subjects = {selector} }}', status=status)
        for test in ("present", "absent", 'is_not "yes"'):
            self.assertIn("on doc:" + "ab"[test != "present"] + "\n", self.run_tests(
                f'never "n" {{ scopes = "doc:read", subjects = "user:r", '
                f'resources = {{ tags = {{ secret = {test} }} }} }}'))

    def test_in_edition_2_what_a_test_asks_about_must_be_stored(self):
        self.write("p/policy.lua", CATALOG + "edition(2)")
        for options, status in (("{}", 1), ("{ unstored = true }", 0)):
            self.write("p/a_test.lua", 'data { entities = { { ref = "user:ana" } } } test("t", function() '
                       f'assert_deny("user:ana", "doc:read", "doc:new", {options}) end)'.replace(
                           "{ unstored", '{ reason = "unknown_resource", unstored'))
            self.assertEqual('"doc:new" is not stored' in self.ambit("test", "-p", "p", status=status).stdout,
                             bool(status))
