"""Lists, searches and replays say when they do not know."""
import json
import re
from random import Random

import reference
import worlds
from daemon import DaemonCase
from support import CATALOG, data, party, request

OFFICE = CATALOG + """
role "r" { allow { "*" } }
forbid "office" { "doc:*", when = function(req) return req.context.ip ~= "::1" end }"""
STAFF = data(["user:a", "user:b", "user:idle", "doc:d"], grants=[("user:a", "r"), ("user:b", "r")])
ERROR = 'policy.lua:3: forbid "office": req.context.ip is absent'


def counts(stderr):
    return [int(count) for count in re.findall(r"leaves out (\d+)", stderr)]


class Undecided(DaemonCase):
    def test_a_list_warns_and_is_otherwise_the_same(self):
        world = self.world(OFFICE, STAFF)
        for words, what in [(("subjects", "doc:read", "doc:d"), "2 subjects"),
                            (("resources", "user:a", "doc:read", "doc"), "1 resource of type doc"),
                            (("scopes", "user:a", "doc:d"), "2 scopes")]:
            done = self.ambit("list", *world, *words, "--json")
            self.assertEqual(done.stdout, "[]\n")
            self.assert_says(done.stderr, f"ambit: warning: the list leaves out {what} for which", ERROR)
            for ip in ("::1", "::2"):
                self.assertEqual(self.ambit("list", *world, *words, "--context", json.dumps({"ip": ip})).stderr, "")

    def test_a_list_that_could_never_hold_anything_says_so(self):
        for words, note in [(("subjects", "folder:read", "doc:d"), "about the type doc, only folder"),
                            (("resources", "user:a", "doc:read", "user"), "about the type user, only doc"),
                            (("scopes", "doc:d", "user:a"), "no scope can be asked about the type user")]:
            self.assertIn(note, self.ambit("list", *self.world(OFFICE, STAFF), *words).stderr)

    def test_an_empty_list_says_that_a_condition_could_answer_otherwise(self):
        world = self.world(OFFICE.replace("req.context.ip", 'get(req.context, "ip", "")'), STAFF)
        for words in (("subjects", "doc:read", "doc:d"), ("scopes", "user:a", "doc:d")):
            self.assert_says(self.ambit("list", *world, *words).stderr, "with another context", "ambit report")
        self.assertEqual(self.ambit("list", *world, "subjects", "doc:read", "doc:d", "--context", "{}").stderr, "")
        self.assertEqual(self.ambit("list", *world, "resources", "user:idle", "folder:read", "folder").stderr, "")
        asked = ["list", *self.world(OFFICE.replace('req.context.ip ~= "::1"', "req.now > 5"), STAFF),
                 "subjects", "doc:read", "doc:d", "--context", "{}"]
        self.assertIn("at another time", self.ambit(*asked).stderr)
        self.assertEqual(self.ambit(*asked, "--now", "6").stderr, "")

    def test_the_repl_warns_also_in_an_expression(self):
        done = self.ambit("repl", *self.world(OFFICE, STAFF), "--json", stdin=(
            '#who_can("doc:read", "doc:d")\nwhat_can("user:a", "doc:read")\nscopes("user:a", "doc:d")\n'
            'who_can("doc:read", "doc:d", { ip = "::1" })'))
        self.assertEqual([json.loads(line)["result"] for line in done.stdout.splitlines()],
                         [0, [], [], ["user:a", "user:b"]])
        self.assertEqual((counts(done.stderr), done.stderr.count(ERROR)), ([2, 1, 2], 3))

    def test_a_group_that_is_not_stored_hides_no_candidate(self):
        selector = 'subjects = { member_of = "team:gone" }'
        for rules, subjects in [(f'role "r" {{}} permit "p" {{ "*", {selector} }}', 3),
                                (f'role "r" {{ allow {{ "*", {selector} }} }}', 2)]:
            world = self.world(CATALOG + rules, STAFF)
            stderr = self.ambit("list", *world, "subjects", "doc:read", "doc:d", "user").stderr
            self.assertEqual(counts(stderr), [subjects])
            self.assertIn('"team:gone" is not stored', stderr)
            self.assertEqual(counts(self.ambit("list", *world, "resources", "user:a", "doc:read", "doc").stderr), [1])

    def test_the_error_does_not_depend_on_the_order_of_the_data(self):
        policy = CATALOG + 'permit "p" { "*", when = function(req) error("no " .. req.resource.id) end }'
        for docs in (["doc:a", "doc:b", "doc:c"], ["doc:c", "doc:a", "doc:b"]):
            self.assertIn("no a", self.ambit("list", *self.world(policy, data(["user:u", *docs])),
                                             "resources", "user:u", "doc:read", "doc").stderr)

    def test_the_count_is_that_of_single_checks_in_random_worlds(self):
        total = 0
        for seed in range(700, 740):
            maker = worlds.Maker(Random(seed))
            world, context = maker.world, maker.context()
            refs, lines, expected = sorted(world["entities"]), [], []

            def raised(*parts):
                asking = reference.Asking(world, *parts, context, {}, worlds.NOW)
                return reference.decide(asking) == "condition_error"

            for _ in range(12):
                who, scope = maker.random.choice(maker.refs("user")), maker.random.choice(maker.asked)
                what = maker.random.choice(refs)
                for call, count in [(f'what_can("{who}", "{scope}")', sum(raised(who, scope, ref) for ref in refs)),
                                    (f'who_can("{scope}", "{what}")', sum(raised(ref, scope, what) for ref in refs))]:
                    lines.append(f'found = {call} io.stderr:write("next\\n")')
                    expected.append(count)
            done = self.ambit("repl", *worlds.files(self, world), "--context", json.dumps(context),
                              stdin="\n".join(lines))
            self.assertEqual([sum(counts(each)) for each in done.stderr.split("next\n")[:-1]], expected, seed)
            total += sum(expected)
        self.assertGreater(total, 200)

    def test_each_search_route_says_so_and_counts_its_errors(self):
        daemon = self.serve(*self.world(OFFICE, STAFF))
        asked, errors = request("user:a", "doc:read", "doc:d"), 0
        for route, count in [("subject", 2), ("resource", 1), ("action", 2)]:
            answer = daemon.call("POST", f"/access/v1/search/{route}", asked).json
            self.assertEqual((answer["results"], answer["context"]["undecided"]), ([], count))
            self.assertIn(ERROR, answer["context"]["error"])
            self.assertNotIn("context", daemon.call("POST", f"/access/v1/search/{route}",
                                                    {**asked, "context": {"ip": "::1"}}).json)
            errors += count
            self.assertEqual(daemon.metric("condition_errors_total"), errors)

    def test_each_undecided_candidate_is_counted_on_one_page(self):
        random = Random(1)
        states = {f"{i:03}": random.choice(["yes", "no", None, None]) for i in range(300)}
        docs = [(f"doc:{name}", "folder:f" if name < "040" else None, state and {"open": state})
                for name, state in states.items()]
        daemon = self.serve(*self.world(
            CATALOG + 'role "r" { allow { "*", when = function(req) return req.resource.tags.open == "yes" end } }',
            data(["user:few", "user:all", "folder:f", *docs], grants=[("user:few", "r", "folder:f"),
                                                                      ("user:all", "r")])))
        for who, end in [("user:few", "040"), ("user:all", "300")]:
            for limit in (1, 7, 1000):
                page, after = {"limit": limit}, ""
                while page.get("token") != "":
                    answer = daemon.call("POST", "/access/v1/search/resource", {
                        "subject": party(who), "action": {"name": "doc:read"}, "resource": {"type": "doc"},
                        "page": page}).json
                    page = {"token": answer["page"]["next_token"]}
                    last = answer["results"][-1]["id"] if page["token"] else end
                    expected = sum(after < name < last and not state for name, state in states.items())
                    self.assertEqual(answer.get("context", {}).get("undecided"), expected or None, (who, limit, after))
                    after = last

    def test_conditions_that_run_only_for_a_suggestion_are_not_counted(self):
        daemon = self.serve(*self.world(OFFICE, STAFF))
        for who, errors in [("user:idle", 0), ("user:a", 1)]:
            daemon.decide(request(who, "doc:read", "doc:d", options={"explain": True}))
            self.assertEqual(daemon.metric("condition_errors_total"), errors)

    def test_a_replay_that_judged_nothing_warns(self):
        world = self.world(OFFICE, STAFF)
        entry = {"version": 1, "time": "2025-01-01T00:00:00Z", "decision": False,
                 "request": request("user:idle", "doc:read", "doc:d")}
        for log, status, why in [("", 0, "has no decisions"), ("{}\n", 2, "no line of the log"),
                                 (json.dumps({**entry, "masked": ["subject.id"]}) + "\n", 0, "masked fields")]:
            for flags in ([], ["--json"]):
                self.assert_says(self.ambit("replay", self.write("log", log), *world, *flags, status=status).stderr,
                                 "ambit: warning: nothing was judged", why)
        self.assertEqual(self.ambit("replay", self.write("log", json.dumps(entry) + "\n"), *world).stderr, "")
