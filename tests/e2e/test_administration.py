"""The commands that change single entries, on a store and through a daemon."""
import json
from datetime import datetime, timezone

from daemon import ADMIN_ENV, DaemonCase, bearer
from support import CATALOG, ROOT, data, request

POLICY = CATALOG + """
role "reader" { allow { "*:read" } }
role "editor" { allow { "doc:*" } }
role "rescuer" { includes = "editor", lasts = "1h" }
forbid "frozen" { "doc:edit", tags = { state = "frozen" } }
forbid "barred" { "doc:*", subjects = { member_of = "team:barred" } }
permit "chief" { "folder:read", when = function(req) return req.subject.ref == "user:chief" end }
"""
EXACT = '{"digits":0.1234567890123456789,"list":[1,null],"none":null}'
START = json.dumps(data(
    ["folder:f", ("doc:d", "folder:f", {"env": "dev", "owner": "user:ana"}, "EXACT"), "team:t", "team:all",
     "team:barred", "user:ana", "user:ben", "user:chief"],
    [("user:ana", "team:t"), ("team:t", "team:all")],
    [("team:all", "reader", "folder:f"), {"to": "user:ben", "role": "editor", "at": "doc:d", "properties": "EXACT"}],
)).replace('"EXACT"', EXACT)


class Suite:
    def setUp(self):
        super().setUp()
        self.stored = ["-p", self.write("policy.lua", POLICY), "--store", "s.db"]
        self.ambit("import", *self.stored, self.write("start.json", START))
        self.place = self.open_place()

    def run_(self, *words, **more):
        return self.ambit(*words, *self.place, env=ADMIN_ENV, **more)

    def told(self, *words, status=0):
        return json.loads(self.run_(*words, "--json", status=status).stdout)

    def export(self):
        return self.ambit("export", "--store", "s.db").stdout

    def allows(self, *parts):
        return self.reason(self.stored, *parts) == "granted"

    def refused(self, words, cause, status=2):
        before = self.json("history", "--store", "s.db")
        done = self.run_(*words.split(), status=status)
        self.assertIn(cause, done.stdout + done.stderr)
        self.assertEqual(self.json("history", "--store", "s.db"), before)

    def test_a_grant_says_who_gains_and_its_revocation_who_loses(self):
        self.assert_says(self.run_("grant", "team:t", "editor", "folder:f").stdout, "revision 2\n",
                         'added team:t holds "editor" at folder:f', "+ team:t, user:ana gain doc:edit\n    on doc:d")
        self.assertTrue(self.allows("user:ana", "doc:edit", "doc:d"))
        told = self.told("revoke", "team:t", "editor", "folder:f")
        self.assertEqual((told["revision"], told["added"], told["removed"]), (3, 0, 1))
        self.assertEqual([(each["change"], each["subjects"], each["scopes"]) for each in told["access"]["changes"]],
                         [("loses", ["team:t", "user:ana"], ["doc:edit"])])
        self.assertFalse(self.allows("user:ana", "doc:edit", "doc:d"))

    def test_a_dry_run_says_the_same_and_changes_nothing(self):
        for words in ["grant user:ana editor --everywhere", "join user:ben team:barred", "tag doc:d state=frozen",
                      "add doc:e --parent folder:f", "rename user:ana user:anna", "leave user:anna team:t",
                      "remove user:ben", f"import {self.write('more.json', data(['user:cy']))}",
                      "import --replace start.json"]:
            before, tried = self.export(), self.told(*words.split(), "--dry-run")
            self.assertEqual((self.export(), tried.pop("dry_run")), (before, True))
            self.assertEqual(self.told(*words.split()), {**tried, "revision": tried["revision"] + 1})
            self.assertNotEqual(self.export(), before)

    def test_taking_away_what_is_not_there_exits_with_1_and_shows_what_is_near(self):
        for words, near in [("revoke user:ana reader folder:f", '"reader" at folder:f, through team:t > team:all'),
                            ("revoke user:ben editor folder:f", 'it holds "editor" at doc:d'),
                            ("revoke user:ben editor --everywhere", 'it holds "editor" at doc:d'),
                            ("revoke user:ben editr doc:d", 'did you mean "editor"'),
                            ("revoke user:bem editor doc:d", 'did you mean "user:ben"'),
                            ("leave user:ana team:all", "team:all through team:t"),
                            ("remove user:anna", 'did you mean "user:ana"'), ("tag doc:d --remove enw", '"env"')]:
            self.refused(words, near, status=1)
        self.assertIs(self.told("remove", "user:zoe", status=1)["found"], False)

    def test_slips_are_refused_and_what_is_so_already_is_no_change(self):
        for words, cause in [("grant user:ana editor", "needs a place"), ("revoke user:ben editor", "needs a place"),
                             ("grant user:ana editor doc:d --everywhere", "not both"),
                             ("grant user:anna editor doc:d", 'did you mean "user:ana"'),
                             ("grant user:ana doc:edit doc:d", "unknown role"),
                             ("grant doc:d editor user:ana", "the subject comes first"),
                             ("grant editor user:ana doc:d", "the subject comes first"),
                             ("history --since 2999-01-01T00:00Z", "yet to come"),
                             ("grant user:ana rescuer doc:d", "give --for or --until"),
                             ("grant user:ana rescuer doc:d --for 2h", "lasts 1h at most"),
                             ("grant user:ana editor doc:d --for 60", '--for "60"'),
                             ("grant user:ana editor doc:d --until 2001-01-01T00:00Z", "has passed"),
                             ("grant user:ana editor doc:d --until 2100-01-01T00:00", "time zone"),
                             ("grant user:ana editor doc:d --revision 1", "does not take --revision"),
                             (f"remove user:ben --reason {'x' * 4097}", "limit of 4096"),
                             ("join team:all team:t", "a cycle"), ("join team:t user:ben", "the member comes first"),
                             ("add doc:d", "stored already"), ("add doc:e env", "KEY=VALUE"), ("tag doc:d", "--remove"),
                             ("tag doc:e a=b", "not stored"), ("remove folder:f", "has children"),
                             ("rename user:ana user:ben", "never merges"), ("rename user:ana team:a", "keeps the type"),
                             ("rename team:barred team:b", "policy.lua:6"),
                             ("rename user:chief user:c", "policy.lua:7")]:
            self.refused(words, cause)
        for words in ["grant user:ben editor doc:d", "join user:ana team:t", "tag doc:d env=dev", "add user:ana",
                      "revoke --expired"]:
            self.refused(words, "Nothing was changed", status=0)

    def test_what_is_valid_and_looks_like_a_slip_gets_a_note(self):
        odd = data([("doc:d", "folder:f", {"state": "Frozen"}), ("doc:e", None, {"stat": "x"})],
                   [("team:barred", "user:ben")],
                   [("user:ana", "editor", "doc:d", "0227-01-01T00:00Z"), ("doc:d", "editor", "user:ana")])
        self.assert_says("\n".join(self.told("import", self.write("odd.json", odd), "--dry-run")["notes"]),
                         "wrong way round", 'did you mean "frozen"', 'did you mean "state"', "expired at 0227",
                         "none of its scopes counts")
        self.assertEqual([self.told("tag", "doc:d", tag)["notes"] for tag in ("state=frozen", "state=ice")],
                         [[], ['state = "ice" is a new value; the others are frozen']])
        self.run_("join", "user:ben", "user:chief")
        self.assertIn('user:ben was a member of it, and is still stored; it still holds "editor" at doc:d',
                      self.run_("remove", "user:chief").stdout)

    def test_a_ref_that_the_policy_names_cannot_be_taken_by_a_rename_either(self):
        self.run_("remove", "user:chief")
        self.refused("rename user:ana user:chief", 'the policy names "user:chief"')

    def test_a_temporary_grant_replaces_a_permanent_one_only_when_told_to(self):
        self.refused("grant user:ben editor doc:d --for 1h", "add --replace")
        self.assertIn("expiry none -> 20", self.run_("grant", "user:ben", "editor", "doc:d", "--for", "1h",
                                                     "--replace").stdout)
        grant = json.loads(self.export())["grants"][1]
        left = datetime.fromisoformat(grant["expires"].replace("Z", "+00:00")) - datetime.now(timezone.utc)
        self.assertAlmostEqual(left.total_seconds(), 3600, delta=120)
        self.assertEqual(self.export().count(EXACT), 2)
        self.run_("grant", "user:ana", "rescuer", "doc:d", "--for", "1h")
        self.assertTrue(self.allows("user:ana", "doc:edit", "doc:d"))

    def test_a_tag_keeps_all_else_exactly(self):
        self.assertIn("- user:ben loses doc:edit", self.run_("tag", "doc:d", "state=frozen", "a=b=c", "--remove",
                                                             "env").stdout)
        self.assertIn('{"ref":"doc:d","parent":"folder:f","tags":{"a":"b=c","owner":"user:ana","state":"frozen"},'
                      f'"properties":{EXACT}}}', self.export())

    def test_a_rename_keeps_edges_children_and_tokens_and_lists_what_it_leaves(self):
        token, before = self.json("token", "create", "--store", "s.db", "--as", "user:ana"), self.export()
        self.assertEqual(self.told("rename", "user:ana", "user:anna")["mentions"],
                         [{"entity": "doc:d", "tag": "owner", "value": "user:ana"}])
        for old, new in [("folder:f", "folder:g"), ("doc:d", "doc:e"), ("team:t", "team:u")]:
            self.run_("rename", old, new)
            before = before.replace(f'"{old}"', f'"{new}"')
        self.assertEqual(self.export(), before.replace(':"user:ana"', ':"user:anna"').replace(
            '"owner":"user:anna"', '"owner":"user:ana"'))
        self.assertEqual([(each["id"], each["entity"]) for each in self.json("token", "list", "--store", "s.db")],
                         [(token["id"], "user:anna")])

    def test_a_rename_says_whether_the_entity_has_the_access_that_it_had(self):
        self.assert_says(self.run_("rename", "team:t", "team:u").stdout, "team:u can be allowed the same as team:t",
                         "No stored entity's access changes")
        self.write("policy.lua", POLICY + """
            forbid "by-id" { "doc:read", when = function(req) return req.subject.id == "ana" end }
            forbid "by-name" { "doc:edit", when = function(req) return starts_with(req.resource.id, "x") end }""")
        self.place = self.open_place()
        self.assert_says(self.run_("rename", "user:ana", "user:anna").stdout, "+ user:anna gains doc:read on doc:d",
                         'the condition of forbid "by-id"')
        self.assertEqual(self.told("rename", "doc:d", "doc:x")["renamed_access"],
                         [{"subject": "user:ben", "resource": "doc:x", "gains": [], "loses": ["doc:edit"]}])

    def test_expired_grants_are_cleared_and_no_others(self):
        self.run_("import", self.write("old.json", data(grants=[
            ("user:ana", "editor", "doc:d", "2001-01-01T00:00Z"), ("user:ben", "reader", None, "2001-01-01T00:00Z"),
            ("user:chief", "reader", None, "2100-01-01T00:00Z")])))
        self.assertIn("(expired)", self.run_("show", "user:ana").stdout)
        self.assert_says(self.run_("revoke", "--expired").stdout, "No stored entity's access changes")
        self.assertEqual([each["to"] for each in json.loads(self.export())["grants"]],
                         ["team:all", "user:ben", "user:chief"])

    def test_what_stays_after_a_revocation_or_a_leaving_is_named(self):
        self.run_("grant", "user:ana", "reader", "doc:d")
        self.assertIn('user:ana still holds "reader" at folder:f, through team:t > team:all',
                      self.run_("revoke", "user:ana", "reader", "doc:d").stdout)
        self.run_("join", "user:ana", "team:all")
        self.assertIn("still in team:all, through team:t", self.run_("leave", "user:ana", "team:all").stdout)

    def test_show_has_what_is_held_through_groups_and_what_reaches_from_above(self):
        told = self.told("show", "user:ana")
        self.assertEqual((told["groups"], told["indirect_groups"]),
                         (["team:t"], [{"ref": "team:all", "through": ["team:t"]}]))
        reader = {"to": "team:all", "role": "reader", "at": "folder:f"}
        self.assertEqual(told["grants_through_groups"], [{**reader, "through": ["team:t", "team:all"]}])
        self.assertEqual(self.told("show", "doc:d")["grants_above"], [reader])
        self.refused("show user:anna", 'did you mean "user:ana"', status=1)
        self.run_("leave", "user:ana", "team:t")
        self.assertEqual([self.told("show", "user:ana", *more)["groups"] for more in ([], ["--revision", 1])],
                         [[], ["team:t"]])

    def test_the_history_of_a_ref_has_what_went_with_others_and_why(self):
        self.run_("grant", "user:ben", "reader", "doc:d")
        self.run_("remove", "team:t", "--reason", "merged\n\x1b[2J")
        out = self.run_("history", "user:ana").stdout
        self.assert_says(out, "revision 1,", "revision 3,", "reason: merged\\", "removed user:ana in team:t")
        self.assertEqual([part for part in ("revision 2,", "\x1b", "team:all") if part in out], [])
        changes = self.told("history")["changes"]
        self.assertEqual(changes[2]["reason"], "merged\n\x1b[2J")
        self.assertEqual(self.told("history", "--since", changes[1]["time"])["changes"], changes[2:])
        self.assertEqual(self.told("history", "--since", "1d")["changes"], changes)
        self.assertEqual(self.run_("history", "--json").stdout.count(EXACT), 2)
        self.refused("history user:zoe", "no change that names", status=1)

    def test_a_replacing_import_shows_what_it_removes(self):
        out = self.run_("import", "--replace", self.write("less.json", data(["user:ben", "team:barred"]))).stdout
        self.assert_says(out, "revision 2 has 2 entities", "removed user:ana in team:t", "- user:ben loses doc:edit")

    def test_tables_are_one_revision_and_keep_what_they_have_no_column_for(self):
        files = [self.write("docs.csv", "ref,tag:env\ndoc:d,prod\n"),
                 self.write("in.csv", "member,of\nuser:ben,team:t")]
        self.assert_says(self.run_("import", *files).stdout, "revision 2 has", 'altered doc:d: env "dev" -> "prod"',
                         "added user:ben in team:t")
        self.assertEqual(self.export().count(EXACT), 2)
        self.refused(f"import docs.csv {self.write('bad.csv', 'member,of' + chr(10) + 'user:zoe,team:t')}", "bad.csv:2")

    def test_the_prompt_saves_its_what_ifs_as_a_change(self):
        lines = ['tag("doc:d", "state", "frozen")', 'leave("user:ana", "team:t")', 'role "new" {}', 'save "c.json"']
        self.assertIn('left out, since it is not data: role "new"', self.run_("repl", stdin="\n".join(lines)).stdout)
        self.assertIn("never writes over", self.run_("repl", stdin="\n".join(lines), status=2).stderr)
        daemon, change = self.serve(*self.stored), (self.folder / "c.json").read_bytes()
        self.assertEqual([daemon.admin("POST", "/v1/changes", change).status for _ in range(2)], [200, 409])
        self.assertEqual([self.allows("user:ana", "doc:read", "doc:d"), self.allows("user:ben", "doc:edit", "doc:d"),
                          self.export().count(EXACT)], [False, False, 2])

    def test_a_command_loses_no_write_of_others_and_gets_its_own_in(self):
        daemon, numbers = self.serve(*self.stored), iter(range(10 ** 6))

        def write_and_check():
            name = f"user:n{next(numbers)}"
            for _ in range(20):
                daemon.decide(request(name, "doc:read", "doc:d"))
            return daemon.change(put=data([name])).status

        finish = self.in_background(write_and_check)
        for number in range(4):
            self.run_("tag", "doc:d", f"k{number}=v")
        statuses, entities = finish(), json.loads(self.export())["entities"]
        self.assertEqual((set(statuses), len(entities) - 8, len(entities[0]["tags"])), ({200}, len(statuses), 6))

    def test_leaving_a_pulumi_organization_leaves_its_teams(self):
        self.stored = ["-p", ROOT / "examples/pulumi", "--store", "pulumi.db"]
        self.ambit("import", *self.stored, ROOT / "examples/pulumi/data.json")
        self.place = self.open_place()
        self.run_("add", "user:new")
        for words in ("join user:new team:acme/web", "grant user:new auditor organization:acme",
                      "revoke user:new auditor organization:acme"):
            self.run_(*words.split())
        self.assertEqual(self.told("show", "user:new")["groups"], ["team:acme/web"])
        for more in (["--dry-run"], []):
            self.assert_says(self.run_("leave", "user:ana", "organization:acme", *more).stdout,
                             "removed user:ana in team:acme/web", 'still holds "member" at organization:acme')
        self.assertEqual(self.told("show", "user:ana")["groups"], [])


class OnAStore(Suite, DaemonCase):
    def open_place(self):
        return self.stored

    def test_variables_stand_in_for_the_flags_and_give_way_to_them(self):
        env = {"AMBIT_POLICY": "policy.lua", "AMBIT_STORE": "s.db"}
        self.ambit("join", "user:ben", "team:barred", env=env)
        self.ambit("check", "user:ben", "doc:edit", "doc:d", env=env, status=1)
        self.ambit("check", "user:ben", "doc:edit", "doc:d", "-d", "start.json", env=env)
        self.ambit("diff", "policy.lua", "policy.lua", env=env)
        self.assertIn("needs a place", self.ambit("remove", "user:ben", "-p", "policy.lua", status=2).stderr)

    def test_neither_a_dry_run_nor_a_misspelt_name_makes_a_store(self):
        self.assertIn("would have 8 entities", self.ambit("import", "-p", "policy.lua", "--store", "new.db",
                                                          "start.json", "--dry-run").stdout)
        self.ambit("add", "user:zoe", "-p", "policy.lua", "--store", "new.db", status=2)
        self.assertFalse((self.folder / "new.db").exists())

    def test_a_replacement_of_data_that_the_policy_no_longer_takes_can_be_tried(self):
        self.write("policy.lua", 'entity_type "user" {}')
        self.assert_says(self.run_("import", "--replace", "--dry-run", self.write("a.json", {})).stdout,
                         "removed team:t\n", "revoked with it", "who gains and who loses is not known")

    def test_diff_compares_two_data_files_and_today_with_an_earlier_time(self):
        then = self.told("history")["changes"][0]["time"]
        self.ambit("diff", *self.stored, "--since", then)
        self.run_("join", "user:ben", "team:barred")
        by_time = self.ambit("diff", *self.stored, "--since", then, status=1).stdout
        self.assertIn("- user:ben loses doc:edit, doc:read", by_time)
        self.assertEqual(self.ambit("diff", "-p", "policy.lua", "--old-data", "start.json", "-d",
                                    self.write("now.json", self.export()), status=1).stdout, by_time)
        self.assertIn("the earliest", self.ambit("diff", *self.stored, "--since", "1d", status=2).stderr)


class ThroughADaemon(Suite, DaemonCase):
    def open_place(self):
        self.daemon = self.serve(*self.stored)
        return ["--connect", self.daemon.url]

    def test_a_read_token_reads_all_and_writes_nothing(self):
        token = self.json("token", "create", "--store", "s.db", "--read", "--for", "1h")["token"]
        self.assertEqual([(each["kind"], "expires" in each) for each in self.json("token", "list", "--store", "s.db")],
                         [("read", True)])
        calls = [("GET", path, None) for path in ("/v1/changes", "/v1/export", "/v1/export?revision=1", "/v1/catalog",
                                                  "/v1/policy", "/metrics")]
        calls += [("POST", "/v1/changes", {}), ("POST", "/v1/policy/reload", {}), ("GET", "/api/orgs/o/teams", None)]
        self.assertEqual([self.daemon.call(*call, bearer(token)).status for call in calls], [200] * 6 + [403] * 3)
        for words, status in [("history", 0), ("report --revision 1", 0), ("remove user:ben --dry-run", 0),
                              ("remove user:ben", 2)]:
            self.ambit(*words.split(), *self.place, env={"AMBIT_TOKEN": token}, status=status)

    def test_the_history_has_the_name_of_the_token(self):
        made = self.json("token", "create", "--store", "s.db", "--admin", "--name", "on call")
        self.ambit("remove", "user:ben", *self.place, env={"AMBIT_TOKEN": made["token"]})
        self.assertIn(f'by admin-token:{made["id"]} ("on call")', self.run_("history").stdout)

    def test_what_is_so_already_is_judged_by_the_store_and_not_by_a_daemon_that_is_behind(self):
        other = self.serve(*self.stored)
        for _ in range(3):
            other.change(put=data([("doc:d", "folder:f", {"env": "other"})]))
            self.assertEqual(self.told("tag", "doc:d", "env=dev")["added"], 1)

    def test_a_change_that_no_daemon_would_take_fails_in_a_dry_run_too(self):
        large = self.write("large.json", data([(f"doc:{n}", None, None, {"pad": "x" * 600000}) for n in range(2)]))
        self.refused(f"import {large} --dry-run", "make it with --store")

    def test_a_daemon_without_a_store_refuses_at_once(self):
        self.place = ["--connect", self.serve("-p", "policy.lua", "-d", "start.json").url]
        self.refused("remove user:ben", "read-only")
