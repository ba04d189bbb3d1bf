"""`ambit report`: its rows against reference.py on random worlds, what it refuses, and what a log leaves unused."""
import csv
import io
import json
import os
from collections import Counter, defaultdict
from datetime import datetime, timezone
from itertools import product
from random import Random

import open_worlds
import reference
import worlds
from open_worlds import SHIFT, outcomes
from support import CATALOG, SANITIZED, Case, data, request

# AMBIT_SEEDS=1000 tries many more worlds.
SEEDS = int(os.environ.get("AMBIT_SEEDS", 8 if SANITIZED else 25))
HEADER = ["subject", "role", "at", "through", "scopes", "resources", "expires", "depends_on"]
POLICY = """
entity_type "user" {} entity_type "team" {} entity_type "folder" {} entity_type "doc" { parent = "folder" }
for _, verb in ipairs { "read", "write", "delete" } do scope("doc:" .. verb) { on = "doc" } end
scope "folder:list" { on = "folder" }
role "reader" { allow { "doc:read" } }
role "writer" { allow { "doc:read", "doc:write" } }
role "owner" { allow { "*" } }
role "cleared" {}
"""
ENTITIES = ["user:ana", "user:ben", "team:web", "folder:a", "folder:b", ("doc:1", "folder:a", {"env": "live"}),
            ("doc:2", "folder:a", {"env": "test"}), ("doc:3", "folder:b", {"env": "live"})]
FAR, FARTHER = "2098-01-01T00:00:00Z", "2099-01-01T00:00:00Z"


def stamp(seconds):
    return datetime.fromtimestamp(seconds, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def key_of(grant):
    return grant["to"], grant["role"], grant.get("at")


def source_of(row):
    return row.get("permit") or (row.get("through", row["subject"]), row["role"], row.get("at"))


def sources(asking):
    """The permits and grants that yield a request, if it is allowed."""
    if reference.decide(asking) != "granted":
        return frozenset()
    world, scope = asking.world, asking.world["scopes"][asking.scope]

    def yields(rule, grant, *holders):
        return reference.matches(asking, rule) and reference.outcome(asking, grant, rule, *holders) is True

    return frozenset([name for name, rule in world["permits"].items() if yields(rule, None)] + [
        key_of(grant) for grant in asking.grants()
        if "at" not in grant or reference.type_of(grant["at"]) in scope.get("grant_at", worlds.TYPES)
        if any(yields(rule, grant, scope) for name in reference.conferred(world, grant["role"])
               for rule in reference.own_rules(world, name))])


class ClosedMaker(open_worlds.Maker):
    """Its conditions read only what is stored."""

    def condition(self, may_ask):
        while True:
            made = self.stored_condition(may_ask)
            if "context" not in made[0] and "resource.properties" not in made[0]:
                return made


class RandomWorlds(Case):
    def in_each_world(self, first_seed, make, check):
        self.seen = Counter()
        for seed in range(first_seed, first_seed + SEEDS):
            with self.subTest(seed=seed):
                check(make(Random(seed)))

    def files(self, world, graph=open_worlds.graph):
        return self.world("\n".join(worlds.declarations(world)), graph(world))

    def compare(self, maker, choices):
        """Gives each row, or None, with the pairs that its source may give and those that it gives for any choice."""
        world, random = maker.world, maker.random
        under = random.choice([None, None, *maker.refs("org")])
        resources = [ref for ref in world["entities"]
                     if not under or under in reference.Asking(world, "", "", ref, {}, {}, 0).ancestry]
        scopes = [name for name in maker.asked[:4] if set(map(reference.type_of, resources))
                  & set(world["scopes"][name].get("on", worlds.TYPES))]
        subjects = maker.refs("user", "team") if choices else random.sample(maker.refs("user", "team"), 3)
        options = [word for name in scopes for word in ("--scope", name)] + ["--under", under] * bool(under)
        options += ["--now", choices["time"] + SHIFT] if choices else []
        rows = self.json("report", *self.files(world), "--subject", "user", "--subject", "team", *options)["rows"]
        by_source = {(row["subject"], source_of(row)): row for row in rows if row["subject"] in subjects}
        self.assertEqual(len(by_source), sum(row["subject"] in subjects for row in rows))
        possible, certain = defaultdict(set), defaultdict(set)
        for scope in scopes:
            narrowed = open_worlds.narrowed(world, scope)
            for subject, resource in product(subjects, resources):
                found = outcomes(lambda chosen: sources(open_worlds.Asking(narrowed, subject, scope, resource, chosen)),
                                 choices)
                for source in frozenset.union(*found):
                    possible[subject, source].add((scope, resource))
                for source in frozenset.intersection(*found):
                    certain[subject, source].add((scope, resource))
        return [(key, by_source.get(key), possible[key], certain[key]) for key in {*by_source, *possible} if scopes]

    def test_every_access_that_any_choice_allows_is_in_a_row(self):
        def check(maker):
            for key, row, possible, certain in self.compare(maker, {}):
                self.assertTrue(row, key)
                self.assertLessEqual({scope for scope, _ in possible}, set(row["scopes"]), row)
                self.assertGreaterEqual(row["resources"], len({ref for _, ref in possible}), row)
                if not row["depends_on"]:
                    self.assertEqual(row["resources"], len({ref for _, ref in possible}), row)
                    self.assertTrue("expires" in row or possible == certain, row)
                self.seen[row["certain"]] += 1
        self.in_each_world(50000, open_worlds.Maker, check)
        self.assertGreater(min(self.seen[each] for each in ("all", "some", "none")), 0, self.seen)

    def test_where_nothing_is_open_the_rows_and_counts_are_exact(self):
        def check(maker):
            for key, row, possible, _ in self.compare(maker, {"time": maker.random.choice(range(-2, 3)) + worlds.NOW}):
                self.assertTrue(row, key)
                self.assertEqual((row["scopes"], row["resources"], row["depends_on"]),
                                 (sorted({scope for scope, _ in possible}), len({ref for _, ref in possible}), []), key)
                self.seen["permit" in row, "through" in row] += 1
        self.in_each_world(60000, ClosedMaker, check)
        self.assertEqual(len(self.seen), 3, self.seen)

    def test_the_logged_allows_survive_revoking_all_that_was_not_needed(self):
        def denied(world, askings, grants):
            changed = {**world, "grants": grants}
            return [each.subject for each in askings if reference.decide(reference.Asking(
                changed, each.subject, each.scope, each.resource, each.context, each.given, each.now)) != "granted"]

        def check(maker):
            world = maker.world
            for _ in range(30):
                maker.add_grant()
            allowed = [each for each in (maker.asking() for _ in range(150)) if reference.decide(each) == "granted"]
            log = [{"time": stamp(worlds.NOW), "request": worlds.as_request(each), "decision": True}
                   for each in allowed]
            if not log:
                return
            found = self.json("report", *self.files(world, worlds.graph), "--now", worlds.NOW, "--unused",
                              self.write("log", "".join(json.dumps(each) + "\n" for each in log)))["grants"]
            needed = {key_of(each): each for each in found if each["status"] == "needed"}
            kept = [each for each in world["grants"] if key_of(each) in needed]
            self.assertEqual(denied(world, allowed, kept), [])
            others = [each for each in world["grants"] if each not in kept]
            self.assertEqual(denied(world, allowed, kept + maker.some(others, 10)), [])
            for grant in kept:
                told, rest = needed[key_of(grant)], [each for each in kept if each is not grant]
                if told["smallest_role"] != grant["role"]:
                    self.seen["smaller"] += 1
                    changed = [each for each in world["grants"] if each is not grant]
                    smaller = {**grant, "role": told["smallest_role"]}
                    served = [each for each in allowed if key_of(grant) in sources(each)]
                    self.assertEqual(denied(world, served, [*changed, smaller]), [])
                self.seen["missed" if denied(world, allowed, rest) else "cautious"] += 1
            self.seen.update(each["status"] for each in found)
        self.in_each_world(70000, worlds.Maker, check)
        self.assertGreater(min(self.seen[each] for each in ("unused", "redundant", "smaller")), 0, self.seen)
        self.assertGreater(self.seen["missed"], 2 * self.seen["cautious"], self.seen)


class Small(Case):
    def files(self, grants, policy="", entities=()):
        return self.world(POLICY + policy, data([*ENTITIES, *entities], [("user:ana", "team:web")], grants))


class Rows(Small):
    def table(self, files, *options):
        header, *rows = csv.reader(io.StringIO(self.ambit("report", *files, "--format", "csv", *options).stdout))
        self.assertEqual(header, HEADER)
        return rows

    def test_a_row_names_its_grant_and_counts_what_that_reaches(self):
        files = self.files([("team:web", "writer", "folder:a", FAR), ("user:ana", "reader"),
                            ("user:ben", "owner", None, "2020-01-01T00:00:00Z")],
                           'permit "lists" { "folder:list", subjects = { "user:ben" } }')
        self.assertEqual(self.table(files), [
            ["team:web", "writer", "folder:a", "", "doc:read doc:write", "2", FAR, ""],
            ["user:ana", "reader", "everywhere", "", "doc:read", "3", "", ""],
            ["user:ana", "writer", "folder:a", "team:web", "doc:read doc:write", "2", FAR, ""],
            ["user:ben", "permit lists", "", "", "folder:list", "2", "", ""]])
        self.assertEqual(self.table(files, "--subject", "user", "--scope", "*:write", "--tag", "env=live"),
                         [["user:ana", "writer", "folder:a", "team:web", "doc:write", "1", FAR, ""]])
        self.assertEqual(self.table(files, "--under", "folder:b", "--subject", "user:ana", "--tag", "env=live",
                                    "--tag", "env=test"),
                         [["user:ana", "reader", "everywhere", "", "doc:read", "1", "", ""]])

    def test_access_that_depends_on_the_hour_is_there_at_any_hour_unless_the_time_is_pinned(self):
        files = self.files([("user:ben", "writer")],
                           'forbid "night" { "doc:write", when = function(req) return date(req.now).hour ~= 9 end }')
        self.assertEqual(self.table(files)[0][4:], [
            "doc:read doc:write", "3", "", 'in part: the time in forbid "night" (policy.lua:9)'])
        self.assertEqual(self.table(files, "--scope", "doc:write")[0][7], 'the time in forbid "night" (policy.lua:9)')
        self.assertEqual(self.table(files, "--now", "2027-01-01T03:00:00Z")[0][4:], ["doc:read", "3", "", ""])
        self.assertIn("only for the time 2027", self.ambit("report", *files, "--now", "2027-01-01T03:00:00Z").stdout)

    def test_as_of_a_moment_it_has_the_grants_of_that_moment_and_leaves_the_hour_open(self):
        files = self.files([("user:ana", "writer")],
                           'forbid "night" { "doc:write", when = function(req) return date(req.now).hour ~= 9 end }')
        stored = [*files[:2], "--store", "ambit.db"]
        self.ambit("import", *stored, files[3])
        moment = datetime.now(timezone.utc).isoformat()
        self.ambit("revoke", *stored, "user:ana", "writer", "--everywhere")
        self.assertEqual(self.table(stored), [])
        rows = self.table(stored, "--scope", "doc:write", "--as-of", moment)
        self.assertEqual([(row[0], row[7]) for row in rows],
                         [("user:ana", 'the time in forbid "night" (policy.lua:9)')])

    def test_an_exemption_counts_where_it_reaches_and_while_it_lasts(self):
        forbid = 'forbid "frozen" { "doc:write", exempt = "cleared" }'
        files = self.files([("user:ben", "writer"), ("user:ben", "cleared", "folder:a", FAR), ("user:ana", "writer")],
                           forbid)
        self.assertEqual(self.table(files, "--scope", "doc:write"), [
            ["user:ben", "writer", "everywhere", "", "doc:write", "2", "", "the time, as grants begin or end"]])

    def test_subjects_with_many_different_holes_in_one_grant_are_each_counted(self):
        users, docs = [f"user:u{i}" for i in range(9)], [(f"doc:d{i}", "folder:b") for i in range(9)]
        files = self.files([(user, "reader", "folder:b") for user in users]
                           + [(user, "cleared", doc) for i, user in enumerate(users) for doc, _ in docs[:i]],
                           'forbid "f" { "doc:read", when = function(req) return req.subject:has_role("cleared") end }',
                           users + docs)
        self.assertEqual([(row[0], int(row[5])) for row in self.table(files)], list(zip(users, range(10, 1, -1))))

    def test_a_large_group_s_many_grants_each_get_their_row(self):
        users, docs = [f"user:u{i}" for i in range(40)], [(f"doc:d{i}", "folder:b") for i in range(60)]
        grants = [("team:web", "reader", doc) for doc, _ in docs]
        grants += [(user, "writer", doc) for user, (doc, _) in zip(users, docs)]
        files = self.world(POLICY, data(ENTITIES + users + docs, [(user, "team:web") for user in users], grants))
        self.assertEqual(Counter((row[1], row[5]) for row in self.table(files, "--subject", "user")),
                         {("reader", "1"): 40 * 60, ("writer", "1"): 40})

    def test_it_names_the_tag_values_that_it_leaves_out(self):
        world = self.world(CATALOG + 'role "r" { allow { "doc:read" } }', data(
            ["user:a", *((f"doc:{env}", None, {"env": env}) for env in ("dev", "prod", "production"))],
            grants=[("user:a", "r")]))
        self.assertIn('whose tag "env" is missing, or is one of "dev", "prod".',
                      self.ambit("report", *world, "--tag", "env=production", "--format", "csv").stderr)

    def test_an_option_that_selects_nothing_is_an_error(self):
        files = self.files([("user:ana", "owner")], 'entity_type "token" {}')
        for options, message in [
                (["--scope", "doc:raed"], 'did you mean "doc:read"'), (["--scope", "dog:*"], "dog:*"),
                (["--scope", "reader"], "is a role"), (["--subject", "user:anna"], 'did you mean "user:ana"'),
                (["--subject", "usr"], 'did you mean "user"'), (["--subject", "token"], "no entity of the type"),
                (["--under", "folder:aa"], "is not stored"), (["--tag", "env"], "KEY=VALUE"),
                (["--tag", "evn=live"], 'did you mean "env"'), (["--tag", "env=liv"], 'did you mean "live"'),
                (["--under", "folder:b", "--tag", "env=test"], 'no entity at or under "folder:b" has "env=test"'),
                (["--scope", "folder:list", "--tag", "env=live"], "cannot be asked about any selected resource"),
                (["--under", "user:ana"], "no scope can be asked"), (["--format", "dot"], "text, csv or json"),
                (["--now", "noon"], "noon")]:
            with self.subTest(options=options):
                done = self.ambit("report", *files, *options, status=2)
                self.assertIn(message, done.stderr)
                self.assertEqual(done.stdout, "")
        self.assertIn("needs the data", self.ambit("report", *files[:2], status=2).stderr)

    def test_before_it_says_nobody_it_tries_the_types_that_do_not_seem_to_act(self):
        files = self.files([], """permit "p" { "doc:read",
                                    when = function(req) return req.subject.type == "folder" end }""")
        self.assertEqual([row[0] for row in self.table(files)], ["folder:a", "folder:b"])
        self.assert_says(self.ambit("report", *files, "--subject", "team:web").stdout,
                         "No grant or permit gives", "The subjects are team:web.", "The members of team:web")

    def test_it_says_whom_it_covered_and_which_conditions_raised_or_read_a_stored_property(self):
        files = self.files([("user:ben", "reader"), ("user:ben", "odd"), ("user:cy", "odd")], """
            role "odd" { allow { "doc:read", when = function(req) return req.resource.tags.absent == "x" end },
                         allow { "doc:write", when = function(req) return req.subject.properties.level > 1 end } }""",
                           [("user:cy", None, None, {"level": 2})])
        said = ["of the types team, user", "a condition raised an error: policy.lua:10", "Stored properties"]
        self.assert_says(self.ambit("report", *files).stdout, *said)
        self.assert_says(self.ambit("report", *files, "--format", "csv").stderr, *said)
        found = self.json("report", *files, "--subject", "user:ben", "--scope", "doc:read")
        self.assertEqual(([row["role"] for row in found["rows"]], len(found["errors"])), (["reader"], 1))

    def test_users_text_stays_text(self):
        odd, names = 'user:a,"b";=c', ["=r", "+r", "-r", "@r"]
        files = self.files([(odd, name) for name in names], "".join(
            f'role "{name}" {{ allow {{ "-x", when = function(req) return req.context.a end }} }}' for name in names)
            + 'scope "-x" {}', [odd])
        files[1] = self.write("\x1b[2J\n.lua", (self.folder / files[1]).read_text())
        rows = self.table(files)
        self.assertEqual([row[:5] for row in rows],
                         [['user:a,"b";\'=c', "'" + name, "everywhere", "", "'-x"] for name in sorted(names)])
        for text in ("".join(map("".join, rows)), "".join(self.ambit("report", *files).stdout.splitlines()[:5])):
            self.assertEqual((text.isprintable(), text.count("[2J")), (True, 4), text)


def line(subject, scope, resource, context=None, decision=True, time="2026-12-01T09:00:00Z", **more):
    return json.dumps({"version": 1, "time": time, "request": request(subject, scope, resource, context),
                       "decision": decision, **more}) + "\n"


class Unused(Small):
    def review(self, files, *lines, options=()):
        found = self.json("report", *files, "--unused", self.write("log", "".join(lines)), *options)
        self.warnings = " ".join(found["warnings"])
        return {(each["to"], each["role"]): each.get("smallest_role", each["status"]) for each in found["grants"]}

    def test_it_lists_the_unused_and_the_smallest_role_that_would_have_served(self):
        files = self.files([("team:web", "owner", "folder:a"), ("user:ben", "writer"), ("user:ben", "cleared"),
                            ("user:ana", "reader", "folder:b"), ("user:ana", "writer", None, "2020-01-01T00:00:00Z")])
        log = [line("user:ana", "doc:read", "doc:1"), line("user:ana", "doc:write", "doc:2"),
               line("user:ben", "doc:read", "doc:3", time="2026-12-24T00:00:00Z"),
               line("user:ana", "doc:read", "doc:3", decision=False)]
        self.assertEqual(self.review(files, *log), {
            ("team:web", "owner"): "writer", ("user:ben", "writer"): "reader", ("user:ben", "cleared"): "unused",
            ("user:ana", "reader"): "unused"})
        self.assertEqual(self.review(files, *log, options=["--subject", "user:ana", "--scope", "doc:write"]),
                         {("team:web", "owner"): "writer"})
        self.assert_says(self.ambit("report", *files, "--unused", "-", stdin="".join(log)).stdout,
                         "2 unused", "from 2026-12-01T09:00:00Z to 2026-12-24T00:00:00Z", "searches", "dropped",
                         "1 expired grant")
        done = self.ambit("report", *files, "--unused", "log", "--format", "csv")
        self.assertEqual(done.stdout.splitlines()[1], "unused,user:ana,reader,folder:b,,0,,")
        self.assertIn("searches", done.stderr)

    def test_of_grants_that_do_the_same_it_keeps_the_smallest_that_lasts_longest(self):
        read = line("user:ana", "doc:read", "doc:1", grant={"to": "user:ana", "role": "writer"})
        self.assertEqual(self.review(self.files([("user:ana", "writer"), ("team:web", "reader")]), read),
                         {("user:ana", "writer"): "redundant", ("team:web", "reader"): "reader"})
        files = self.files([("user:ana", "writer", None, FARTHER), ("team:web", "reader", None, FAR)])
        self.assertEqual(self.review(files, read),
                         {("user:ana", "writer"): "reader", ("team:web", "reader"): "redundant"})

    def test_a_grant_that_only_exempts_or_answers_a_condition_is_needed(self):
        grants, write = [("user:ana", "writer"), ("team:web", "cleared")], ("user:ana", "doc:write", "doc:1")
        needed = {("user:ana", "writer"): "writer", ("team:web", "cleared"): "cleared"}
        files = self.files(grants, """forbid "mfa" { "doc:write", exempt = "cleared",
                                        when = function(req) return not req.context.mfa end }""")
        self.assertEqual(self.review(files, line(*write, {"mfa": False})), needed)
        self.assertEqual(self.review(files, line(*write, {"mfa": True})), {**needed, ("team:web", "cleared"): "unused"})
        forbid = 'forbid "f" { "doc:write", when = function(req) return not req.subject:%s end }'
        self.assertEqual(self.review(self.files(grants, forbid % 'has_role("cleared")'), line(*write)), needed)
        files = self.files([grants[0], ("team:web", "owner", "folder:b")], forbid % 'can("folder:list", "folder:b")')
        self.assertEqual(self.review(files, line(*write))["team:web", "owner"], "owner")

    def test_it_says_when_the_smallest_role_gives_what_the_held_one_does_not(self):
        files = self.files([("user:ana", "tester")], 'role "tester" { allow { "doc:*", tags = { env = "test" } } }')
        log = self.write("log", line("user:ana", "doc:write", "doc:2"))
        self.assertIn("writer may give more of doc:read, doc:write",
                      self.ambit("report", *files, "--unused", log).stdout)

    def test_an_allow_that_cannot_be_judged_leaves_its_grants_unknown(self):
        files = self.files([("user:ana", "office", "folder:a"), ("user:ana", "reader", "folder:b"),
                            ("user:ben", "reader"), ("user:ben", "cleared")], """
            role "office" { allow { "doc:read", when = function(req) return req.context.ip ~= "x" end } }""")

        def unknown(*lines):
            return [key for key, status in self.review(files, *lines).items() if status == "unknown"]

        office, own, ben = ("user:ana", "office"), ("user:ana", "reader"), ("user:ben", "reader")
        self.assertEqual(unknown(line("user:ana", "doc:read", "doc:1", {"ip": "***"}, masked=["context.ip"])), [office])
        self.assertIn("Masked fields hide what 1 logged allow needed", self.warnings)
        self.assertEqual(unknown(line("user:ben", "doc:read", "doc:1", {"ip": "***"}, masked=["context.ip"])), [])
        self.assertEqual(unknown(line("user:ana", "doc:read", "doc:***", masked=["resource.id"])), [office, own])
        self.assertEqual(unknown(line("user:***", "doc:read", "doc:1", masked=["subject.id"])), [office, own, ben])
        self.assertEqual(unknown(line("user:ana", "doc:read", "doc:deleted")), [office, own])
        self.assertIn("would deny 1 logged allow", self.warnings)
        self.assertEqual(unknown(line("user:renamed", "doc:read", "doc:1")), [office, ben])
        self.assertIn("is not stored", self.warnings)

    def test_a_log_that_is_empty_or_cannot_all_be_read_is_an_error(self):
        files, good = self.files([("user:ana", "reader")]), line("user:ben", "doc:read", "doc:1", decision=False)
        for log in ("", "\n", "nonsense\n"):
            done = self.ambit("report", *files, "--unused", self.write("log", log), status=2)
            self.assertEqual(done.stdout, "")
            self.assertIn("cannot show which grants are unused", done.stderr)
        self.assertIn("absent", self.ambit("report", *files, "--unused", "absent", status=2).stderr)
        done = self.ambit("report", *files, "--unused", self.write("log", good + good[:40]), status=2)
        self.assertIn("log:2", done.stderr)
        self.assert_says(done.stdout, "1 line could not be read", "no allows at all")
