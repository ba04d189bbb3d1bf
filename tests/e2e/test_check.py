"""The check command, and the command line around it."""
import json
import subprocess

from support import AMBIT, CATALOG, Case, data, example, request

PULUMI = example("pulumi")


class Single(Case):
    def test_the_exit_status_is_the_answer(self):
        allowed = self.ambit("check", *PULUMI, "user:ana", "stack:write", "stack:acme/web/dev")
        denied = self.ambit(*PULUMI, "check", "user:ana", "stack:write", "stack:acme/billing/dev",
                            status=1)
        self.assertEqual((allowed.stdout, denied.stdout), ("allow\n", "deny (no_grant)\n"))

    def test_every_reason_code_is_given(self):
        prod = "stack:acme/web/prod"
        for expected, arguments, context in [
            ("granted", ("user:ana", "stack:write", prod), {"ticket": "CHG-1", "mfa": True}),
            ("forbidden", ("user:ana", "stack:write", prod), {"ticket": "CHG-1"}),
            ("condition_failed", ("user:ana", "stack:write", prod), {}),
            ("condition_error", ("user:ana", "stack:write", prod), {"ticket": 7}),
            ("no_grant", ("user:cleo", "stack:write", prod), {}),
            ("unknown_scope", ("user:olga", "stack:*", prod), {}),
            ("wrong_resource_type", ("user:olga", "stack:write", "project:acme/web"), {}),
            ("unknown_subject", ("user:nobody", "stack:read", prod), {}),
            ("unknown_resource", ("user:olga", "stack:read", "stack:none"), {}),
        ]:
            self.assertEqual(self.reason(PULUMI, *arguments, context=context), expected)

    def test_a_failed_condition_is_named_with_its_file_and_line(self):
        world = self.world(CATALOG + '\nlocal function helper(req)\n return req.context.x\nend\n'
                           'permit "p" { "doc:read", when = function(r) return (helper(r)) end }')
        done = self.ambit("check", *world, "user:a", "doc:read", "doc:d", status=1)
        self.assert_says(done.stderr, 'policy.lua:5: permit "p": req.context.x is absent',
                         "(at policy.lua:3)")

    def test_a_grant_stops_counting_at_its_expiry(self):
        world = self.world(CATALOG + 'role "r" { allow { "*" } }', data(
            ["user:a"], grants=[("user:a", "r", None, "2027-01-01T01:00:00.5+01:00")]))
        for now, expected in [("2027-01-01T00:00:00.4Z", "granted"), ("1798761600", "granted"),
                              ("2027-01-01T00:00:00.5Z", "unknown_resource")]:
            self.assertEqual(self.reason(world, "user:a", "doc:read", "doc:d", "--now", now), expected)

    def test_budgets_can_be_set(self):
        world = self.world(CATALOG + 'permit "p" { "*", when = function() '
                           'for _ = 1, 600000 do end return true end }')
        asked = ("user:a", "doc:read", "doc:d")
        self.assertEqual(self.reason(world, *asked), "condition_error")
        self.assertEqual(self.reason(world, *asked, "--condition-steps=9000000"), "granted")

    def test_a_wrong_command_line_is_an_error_that_says_why(self):
        asked = ["check", *PULUMI, "user:ana", "stack:read", "stack:x"]
        for arguments, cause in [
            (["chekc"], 'did you mean "check"'),
            ([*asked, "-d", self.write("acme.db", b"SQLite format 3\0")], "give a store with --store"),
            (["offboard"], 'did you mean "remove"'),
            (["report", "--csv"], "see ambit report --help"),
            ([*asked, "b.csv"], "write -d before each"),
            ([*asked, "--context", "ticket=1"], "write it as in --context '{"),
            ([*asked, "--contxt", "{}"], "did you mean --context"),
            ([*asked, "--context"], "needs a value"),
            ([*asked, "--context", "[]"], "must be an object"),
            ([*asked, "--context", "{mfa:true}"], "--context:1:2: invalid JSON"),
            ([*asked, "--now", "2027-01-01T00:00"], "no time zone"),
            ([*asked, "--listen", "x"], "check does not take --listen"),
            ([*asked, "-p", "again"], "given twice"),
            ([*asked, "--condition-steps", "-1"], "whole number"),
            ([*asked, "more"], "too many arguments"),
            (asked[:-1], "SUBJECT SCOPE RESOURCE"),
            (["check", *PULUMI, "ana", "stack:read", "stack:x"], '"ana" has no colon'),
            (["check", "user:ana", "stack:read", "stack:x"], "a policy is needed"),
            (["check", "-p", "none.lua", "a:b", "c", "d:e"], "none.lua: cannot open"),
        ]:
            self.assertIn(cause, self.ambit(*arguments, status=2).stderr)
        self.assertIn("no colon", self.json("check", *PULUMI, "a", "b", "c", status=2)["error"]["message"])

    def test_a_denial_that_comes_from_a_slip_on_the_command_line_says_so(self):
        for command in ("check", "explain"):
            swapped = self.ambit(command, *PULUMI, "user:ana", "stack:acme/web/dev", "stack:read", status=1)
            self.assertIn("order is SUBJECT SCOPE RESOURCE", swapped.stdout + swapped.stderr)
        asked = ["user:nobody", "stack:read", "stack:acme/web/dev"]
        self.assertIn("there is no data", self.ambit("check", *PULUMI[:2], *asked, status=1).stderr)
        self.assertEqual(self.ambit("check", *PULUMI, *asked, status=1).stderr, "")

    def test_help_and_version(self):
        self.assert_says(self.ambit("--help").stdout, "Examples:", "ambit check -p", "serve")
        self.assert_says(self.ambit("check", "--help").stdout, "--batch FILE", "Examples:")
        self.assertRegex(self.ambit("report", "--help").stdout, "--format FORMAT +text, json, or csv")
        self.assertRegex(self.ambit("--version").stdout, r"^ambit \d+\.\d+\.\d+ \(Lua 5\.4\.\d+\)\n$")

    def test_the_examples_in_the_overview_work_one_after_another(self):
        examples = self.ambit("--help").stdout.split("Examples:\n")[1].split("\n\n")[0].splitlines()
        self.assertEqual([self.ambit(*line.split()[1:], status=None).returncode for line in examples], [0, 0, 0, 1])

    def test_an_answer_that_cannot_be_written_is_an_error(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run([AMBIT, "check", *PULUMI, "user:ana", "stack:read", "stack:acme/web/dev"],
                                  stdout=full, stderr=subprocess.DEVNULL)
        self.assertEqual(done.returncode, 2)


class Batch(Case):
    GOOD = json.dumps(request("user:ana", "stack:read", "stack:acme/web/dev"))

    def test_a_bad_line_is_denied_and_the_rest_go_on(self):
        def changed(**parts):
            return json.dumps({**json.loads(self.GOOD), **parts})

        bad = [("{", "invalid JSON"), ("[]", "must be an object"), ("{}", "subject is missing"),
               (changed(action={"name": 1}), "action.name must be a string"),
               (changed(context=[]), "context must be an object"),
               (changed(subject={"type": "user", "id": "ana\0x"}), "NUL"),
               (changed(subject={"type": "user", "id": "a" * 1025}), "1024 bytes"),
               (changed(subject={"type": "user:a", "id": "na"}), "must not hold a colon"),
               (changed(resource={"type": "stack", "id": "new", "properties": {"tags": []}}),
                "tags must be an object"),
               (changed(context={"pad": "x" * 2 ** 21}), "longer than the limit"),
               (self.GOOD[:-1] + ',"subject":{}}', 'duplicate key "subject"')]
        lines = [line for text, _ in bad for line in (text, self.GOOD)]
        done = self.ambit("check", *PULUMI, "--batch", self.write("in", "\n".join(lines)), status=2)
        answers = [json.loads(line) for line in done.stdout.splitlines()]
        self.assertEqual(answers[1::2], [{"decision": True}] * len(bad))
        for number, (answer, (_, cause)) in enumerate(zip(answers[::2], bad)):
            self.assertIs(answer["decision"], False)
            self.assert_says(answer["context"]["error"]["message"], f"in:{2 * number + 1}:", cause)

    def test_each_line_is_answered_before_the_next_is_sent(self):
        with subprocess.Popen([AMBIT, "check", *PULUMI, "--batch", "-"], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, text=True) as child:
            for _ in range(3):
                print(self.GOOD, file=child.stdin, flush=True)
                self.assertEqual(child.stdout.readline(), '{"decision":true}\n')
        self.assertEqual(child.returncode, 0)

    def test_request_properties_overlay_stored_ones_key_by_key(self):
        world = self.world(
            CATALOG + 'permit "p" { "*", when = function(req) local p = req.resource.properties '
            'return p.a == 1 and p.b == 3 and req.resource.tags.n == "1.50" end }',
            '{"entities":[{"ref":"doc:d","tags":{"n":1.50},"properties":{"a":1,"b":2}}]}')
        overlays = [None, {"b": 3}, {"b": 3, "a": None}, {"b": 3, "a": 0}, {"b": 3, "tags": {"n": "x"}}]
        self.assertEqual(self.decisions(world, [request("user:a", "doc:read", "doc:d", None, each)
                                                for each in overlays]),
                         [False, True, True, False, True])
