"""Tables as data, and several data files at once."""
import json

from daemon import DaemonCase
from support import CATALOG, ROOT, data, request

POLICY = CATALOG + 'role "reader" { allow { "doc:read" } }'
BASE = data(["user:a", "user:b", "team:t", "folder:f", "folder:g",
             ("doc:d", "folder:f", {"env": "dev", "tier": "1"}, {"pages": [1, {"x": None}]})],
            grants=[{"to": "user:a", "role": "reader", "at": "doc:d", "expires": "2099-01-01T00:00:00.5Z",
                     "properties": {"ticket": "T-1"}}])
DOC, = (each for each in BASE["entities"] if each["ref"] == "doc:d")
GRANT, = BASE["grants"]
CLEAN = "ref,parent,tag:Owner\nfolder:f,,\ndoc:é,folder:f,Zoë\n"


class TableCase(DaemonCase):
    def setUp(self):
        super().setUp()
        self.policy = ["-p", self.write("policy.lua", POLICY)]
        self.base = self.write("base.json", BASE)

    def options(self, *files):
        return [*self.policy, *(word for name in files for word in ("-d", name))]

    def load(self, *files, **more):
        return json.loads(self.ambit("export", *self.options(*files), **more).stdout)

    def refused(self, *files, **more):
        return self.ambit("export", *self.options(*files), status=2, **more).stderr

    def over_base(self, table):
        return self.load(self.base, self.write("t.csv", table))

    def doc(self, graph):
        return next(each for each in graph["entities"] if each["ref"] == "doc:d")


class Reading(TableCase):
    def test_each_list_is_known_by_its_header(self):
        self.assertEqual(
            self.load(self.write("g.csv", "to,role,at,expires\nuser:a,reader,everywhere,\n"
                                          "team:t,reader,doc:d,2030-01-01 02:00+02:00\n"),
                      self.write("m.tsv", "member\tof\nuser:a\tteam:t\n"),
                      self.write("E.CSV", "ref,parent,tag:a:b\nuser:a,,\nteam:t,,\ndoc:d,folder:f,007\nfolder:f,,\n")),
            self.load(self.write("same.json", data(
                ["user:a", "team:t", ("doc:d", "folder:f", {"a:b": "007"}), "folder:f"], [("user:a", "team:t")],
                [("user:a", "reader"), ("team:t", "reader", "doc:d", "2030-01-01T00:00:00Z")]))))

    def test_files_as_people_save_them_give_the_same_result(self):
        clean = self.load(self.write("t.json", data(["folder:f", ("doc:é", "folder:f", {"Owner": "Zoë"})])))
        semicolons = CLEAN.replace(",", ";")
        for saved in [
            CLEAN, semicolons, CLEAN.replace(",", "\t"), "sep=;\n" + semicolons, "sep=|\r\n" + CLEAN.replace(",", "|"),
            "\ufeff" + CLEAN, CLEAN.replace(",", "\t").encode("utf-16"), CLEAN.encode("utf-16-be"),
            CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", "\r"), CLEAN.rstrip(), CLEAN.replace("\n", "\n\n,,\n"),
            'Our "docs", by role\nteam: web\n;;\n' + semicolons, '"Two\nlines";;\n' + semicolons,
            CLEAN.replace("\n", ",,\n"), CLEAN.replace("folder:f,,", "folder:f"),
            "\tref\tparent\ttag:Owner\n\tfolder:f\t\t\n\tdoc:é\tfolder:f\tZoë\n",
            "TAG: Owner,Parent,REF\n,,folder:f\nZoë,folder:f,doc:é\n",
            ' ref , parent,tag:Owner \n folder:f\u00a0, ,\n"doc:é" , " folder:f ",Zoë\u200b\t\n',
            '"ref";"parent";"tag:Owner"\n"folder:f";"";""\n"doc:é";"folder:f";"Zoë"\n',
            "ref,# why,parent,tag:Owner\n,only a note\nfolder:f,old,,\ndoc:é,,folder:f,Zoë\n",
        ]:
            with self.subTest(saved):
                self.assertEqual(self.load(self.write("t.csv", saved)), clean)

    def test_a_quoted_cell_holds_delimiters_quotes_and_lines(self):
        graph = self.over_base('ref,tag:env,tag:tier\r\ndoc:d,"a,b;""c""\r\n\r\nd",x;y\r\n')
        self.assertEqual(self.doc(graph)["tags"], {"env": 'a,b;"c"\n\nd', "tier": "x;y"})

    def test_a_large_table_keeps_its_rows_and_their_numbers(self):
        rows = "ref,tag:n\r\n" + "".join(f"user:é{n},{n}\r\n" for n in range(20000))
        self.assertEqual({each["ref"]: each["tags"]["n"] for each in self.load(self.write("t.csv", rows))["entities"]},
                         {f"user:é{n}": str(n) for n in range(20000)})
        self.assertIn("t.csv:20002: row 20002: ", self.refused(self.write("t.csv", (rows + "x").encode("utf-16"))))

    def test_a_header_alone_is_an_empty_list(self):
        self.assertEqual(self.over_base("to,role,at"), self.load(self.base))

    def test_what_is_unclear_is_refused_with_its_row_and_cause(self):
        grants = "to,role,at,expires\nuser:a,reader,"
        for table, row, cause in [
            (grants + "doc:d,03/04/2027", 2, "the day and the month could be either"),
            (grants + "doc:d,3.4.27 10:00", 2, "the day and the month could be either"),
            (grants + "doc:d,25/04/2027 10:00", 2, "local format"),
            (grants + "doc:d,2027-04-03 10:00", 2, "has no time zone"),
            (grants + "doc:d,46480", 2, "not an RFC 3339 time"),
            (grants + ",", 2, '"at" is empty; write a ref, or the word everywhere'),
            (grants + '" ",', 2, '"at" is empty'),
            ("to,role,at\nuser:a,reader", 2, '"at" is empty'),
            (grants + "null,", 2, 'the ref "null"'),
            (grants + "doc:d,\nuser:a,reader,doc:d,2030-01-01T00:00Z", 3, "given twice"),
            ("to,role\nuser:a,reader", 1, 'the column "at" is missing'),
            ("to,role,at,expiers\n", 1, 'unknown column "expiers"; did you mean "expires"?'),
            ("member,of,expires\n", 1, 'unknown column "expires"; a table of memberships has member,of'),
            ("ref,env\n", 1, 'unknown column "env"; a table of entities has ref,parent,tag:KEY'),
            ("to,role,at,AT\n", 1, 'the column "AT" is given twice'),
            ("ref,tag:x,Tag:x\n", 1, "given twice"),
            ("REF,TAG:ENV\n", 1, 'the tag "ENV" differs only in case from "env"'),
            ("ref" + "".join(f",tag:{n}" for n in range(1025)), 1, "more tag columns than the limit"),
            ("to,role,at\nuser:a,reader,doc:d,2030-01-01T00:00Z", 2, "column 4, which has no name"),
            ("ref,,tag:x\nuser:a,b,c", 2, "column 2, which has no name"),
            ("ref,parent\ndoc:e;folder:f", 2, "use the same delimiter as the header"),
            ('ref,parent\n"doc:e,folder:f"', 2, "the row is the one cell"),
            ("\n" * 101 + "ref\n", 101, "a title has a limit of 100 lines"),
            ("Title\nteam:t,reader,doc:d\nto,role,at\n", 2, "holds data, and no row above it is a header"),
            ("member,group\nuser:a,team:t\n", 2, '"member,of" for memberships'),
            ("ref\nuser:c\n\nuser:c", 4, '"user:c" is declared twice'),
            ("ref\nuser:a\nuser:a", 3, "declared twice"),
            ("ref,tag:x\n,y", 2, '"ref" is empty'),
            ("ref\n\nuser:é".encode("cp1252"), 3, "legacy code page"),
            ('ref,tag:x\nuser:a,5" disk', 2, "a quote is out of place in column 2"),
            ('ref,tag:x\nuser:a,"b\nuser:b,c\n', 2, "never closed"),
            ('ref,tag:x\nuser:a,"' + "long line\n" * 110000, 2, "larger than the limit"),
            ("ref\nuser:a\0", 2, "NUL"),
            (b"PK\3\4\xff", 1, "workbook"),
        ]:
            with self.subTest(table[:80]):
                self.assert_says(self.refused(self.base, self.write("t.csv", table)),
                                 f"t.csv:{row}: row {row}: ", cause)

    def test_a_file_without_a_header_or_with_an_endless_line_is_refused(self):
        for table in ("", "Just a title\n"):
            self.assertIn("t.csv: no row is a header", self.refused(self.write("t.csv", table)))
        self.assertEqual(self.over_base("\n" * 100 + "ref\n"), self.load(self.base))
        self.assertIn("t.csv:2: the line is longer than the limit",
                      self.refused(self.write("t.csv", "ref\n" + "x" * 2**21)))

    def test_a_tag_that_the_policy_tests_in_another_case_is_refused(self):
        self.write("policy.lua", POLICY + ' forbid "f" { "*", subjects = { tags = { locked = "yes" } } }')
        self.assertIn('only in case from "locked"', self.refused(self.write("t.csv", "Ref,Tag:Locked\nuser:a,yes")))

    def test_the_row_is_the_spreadsheets_and_the_line_is_the_editors(self):
        self.assertIn("t.csv:6: row 3: ", self.refused(self.write("t.csv", 'sep=,\nref,tag:x\nuser:a,"1\n2\n3"\nbad')))

    def test_all_bad_rows_are_reported_up_to_the_limit(self):
        said = self.refused(self.write("t.csv", "member,of\n" + "user:a,\n" * 500))
        self.assert_says(said, "row 2: ", "row 101: ", "only the first 100 problems")


class Merging(TableCase):
    def test_a_table_sets_only_its_own_columns(self):
        for table, changed in [
            ("ref\ndoc:d", {}),
            ("ref,tag:env,tag:new\ndoc:d,prod,x", {"tags": {"env": "prod", "new": "x", "tier": "1"}}),
            ("ref,tag:env\ndoc:d,", {"tags": {"tier": "1"}}),
            ("ref,parent\ndoc:d,folder:g", {"parent": "folder:g"}),
            ("ref,parent,tag:env,tag:tier\ndoc:d,,,", {"parent": None, "tags": None}),
        ]:
            with self.subTest(table):
                self.assertEqual(self.doc(self.over_base(table)), {k: v for k, v in {**DOC, **changed}.items() if v})

    def test_a_grant_keeps_its_properties_and_without_that_column_its_expiry(self):
        self.assertEqual(self.over_base("to,role,at\n" + "user:a,reader,doc:d\n" * 2), self.load(self.base))
        for cell in ("2030-01-01T00:00:00Z", ""):
            self.assertEqual(self.over_base(f"to,role,at,expires\nuser:a,reader,doc:d,{cell}")["grants"],
                             [{k: v for k, v in {**GRANT, "expires": cell}.items() if v}])

    def test_a_grant_at_another_place_takes_nothing_from_it(self):
        self.assertIn({"to": "user:a", "role": "reader"},
                      self.over_base("to,role,at\nuser:a,reader,Everywhere")["grants"])

    def test_a_row_that_is_cut_short_removes_nothing(self):
        for table, key in (("to,role,at,expires\nuser:a,reader,doc:d", "expires"), ("ref,tag:env\ndoc:d", "env"),
                           ("ref,parent\ndoc:d", "parent")):
            self.assertIn(f'row 2: the row ends before its cell for "{key}"',
                          self.refused(self.base, self.write("t.csv", table)))

    def test_a_later_file_of_any_format_keeps_what_it_does_not_give(self):
        tags = self.write("t.csv", "ref,tag:env,tag:pci\ndoc:d,prod,yes")
        self.assertEqual(self.doc(self.load(tags, self.base)), {**DOC, "tags": {**DOC["tags"], "pci": "yes"}})
        bare = self.write("bare.json", data(["doc:d"], grants=[("user:a", "reader", "doc:d")]))
        self.assertEqual(self.load(self.base, bare), self.load(self.base))
        nulls = self.write("n.yaml", "entities: [{ref: doc:d, parent: null, properties: null, tags: {env: null}}]")
        self.assertEqual(self.doc(self.load(self.base, nulls)), {"ref": "doc:d", "tags": {"tier": "1"}})

    def test_a_later_file_is_held_to_the_same_rules(self):
        for entries, cause in [
            (data(["doc:d", "doc:d"]), "entities[1]: \"doc:d\" is declared twice"),
            ({"entities": [{"ref": "doc:d", "tags": 1}]}, '"tags" must be an object'),
            ({"entities": [{"ref": "doc:d", "tag": {}}, 1]}, 'unknown key "tag"'),
            ({"grants": [{"to": "user:a", "role": "reader", "at": None}]}, '"at" must be a string'),
            ({"grants": [GRANT, {"to": "user:a", "role": "reader", "at": "doc:d"}]}, "given twice"),
        ]:
            self.assert_says(self.refused(self.base, self.write("late.json", entries)), "late.json:", cause)

    def test_what_is_found_after_the_last_file_names_the_file_that_it_is_in(self):
        said = self.refused(self.write("a.json", data(["team:t", "team:u", ("doc:d", "folder:no")])),
                            self.write("b.csv", "member,of\nuser:no,team:t\nteam:t,team:u\nteam:u,team:t"),
                            self.write("c.yml", "entities:\n- ref: doc:e\n  parent: folder:none"),
                            self.write("d.csv", "ref,parent\nfolder:x,folder:y\nfolder:y,folder:x"), "-", stdin="{}")
        self.assert_says(said, 'a.json:9: entities[2]: "folder:no" is not declared',
                         'b.csv:2: row 2: "user:no" is not declared', "b.csv:3: row 3: a cycle of memberships",
                         'c.yml:2: entities[0]: "folder:none" is not declared', "d.csv:3: row 3: a cycle of parents")

    def test_a_cycle_is_reported_at_a_row_that_is_part_of_it(self):
        below = self.write("a.csv", "ref,parent\ndoc:d,folder:f\nfolder:f,folder:x")
        cycle = self.write("b.csv", "ref,parent\nfolder:x,folder:y\nfolder:y,folder:x")
        self.assertRegex(self.refused(below, cycle), r"^ambit: b.csv:2: row 2: a cycle of parents")

    def test_json_is_json_under_any_name(self):
        for name in ("d.csv", "d.yaml", "d.txt", "csv"):
            self.assertEqual(self.load(self.write(name, "\n " + json.dumps(BASE, indent=1))), self.load(self.base))
            self.assertIn(f"{name}:1:15: invalid JSON", self.refused(self.write(name, '{"entities": [x]}')))

    def test_standard_input_is_read_only_once(self):
        self.assertIn("standard input is given twice", self.refused("-", "-", stdin="{}"))
        self.assertIn("cannot both be standard input",
                      self.ambit("check", *self.options(self.base, "-"), "--batch", "-", status=2).stderr)


class Importing(TableCase):
    def setUp(self):
        super().setUp()
        self.run_import(self.base)

    def run_import(self, *arguments, status=0):
        return self.ambit("import", *self.policy, "--store", "s.db", "--json", *arguments, status=status)

    def stored(self):
        return json.loads(self.ambit("export", "--store", "s.db").stdout)

    def test_several_files_are_one_revision_over_what_is_stored(self):
        files = [self.write("a.csv", "ref,tag:env\ndoc:d,\nuser:c,x"), self.write("b.csv", "ref,tag:new\ndoc:d,y"),
                 self.write("c.csv", "to,role,at,expires\nuser:a,reader,doc:d,2098-01-01T00:00Z"),
                 self.write("d.csv", "to,role,at\nuser:a,reader,doc:d\nuser:c,reader,everywhere")]
        self.assertEqual(json.loads(self.run_import(*files).stdout)["revision"], 2)
        self.assertEqual(self.stored(), self.load(self.base, *files))
        self.assertEqual(self.doc(self.stored()), {**DOC, "tags": {"new": "y", "tier": "1"}})
        self.assertIn({**GRANT, "expires": "2098-01-01T00:00:00Z"}, self.stored()["grants"])

    def test_replacing_keeps_the_other_columns_of_the_entries_that_stay(self):
        self.run_import("--replace", self.write("a.csv", "ref,tag:env\ndoc:d,prod\nfolder:f,\nuser:a,"),
                        self.write("b.csv", "ref,tag:new\ndoc:d,y"),
                        self.write("c.csv", "to,role,at\nuser:a,reader,doc:d"))
        self.assertEqual(self.stored(), data(
            [{**DOC, "tags": {"env": "prod", "new": "y", "tier": "1"}}, "folder:f", "user:a"], [], [GRANT]))

    def test_yaml_replaces_a_stored_entry_whole_as_json_does(self):
        self.run_import(self.write("a.csv", "ref\nuser:c"), self.write("b.yaml", "entities: [{ref: doc:d}]"))
        self.assertEqual(self.doc(self.stored()), {"ref": "doc:d"})

    def test_an_error_in_any_file_changes_nothing(self):
        good = self.write("a.csv", "ref,tag:env\ndoc:d,prod\nfolder:f,")
        for bad in ("member,of\ndoc:d,team:none", "to,role,at\ndoc:d,reader,", "ref\nuser:é".encode("cp1252")):
            for mode in ([], ["--replace"]):
                self.assertIn("b.csv:2: row 2", self.run_import(*mode, good, self.write("b.csv", bad), status=2).stderr)
                self.assertEqual(self.stored(), self.load(self.base))


class Commands(TableCase):
    def test_the_daemon_watches_every_file_and_keeps_its_data_after_an_error(self):
        reads = request("user:b", "doc:read", "doc:d")
        files = self.base, self.write("g.csv", "to,role,at\n"), self.write("m.yaml", "grants:")
        daemon = self.serve(*self.options(*files), "--watch")
        self.assertFalse(daemon.decide(reads))
        self.write("g.csv", "to;role;at\nuser:b;reader;folder:f")
        self.eventually(lambda: daemon.decide(reads))
        self.write("m.yaml", "grants: [{to: user:b, role: reader, at: }]")
        self.write("g.csv", "to;role;at\n")
        self.assertIn("m.yaml:1: ", daemon.call("POST", "/v1/policy/reload", None,
                                                {"Authorization": "Bearer first-admin-token"}).body.decode())
        self.assertTrue(daemon.decide(reads))
        self.write("m.yaml", "grants:")
        self.eventually(lambda: not daemon.decide(reads))

    def test_a_test_file_takes_several_files_from_its_own_folder(self):
        self.write("p/policy.lua", POLICY)
        self.write("p/e.yml", "entities: [{ref: user:a}, {ref: doc:d}]")
        self.write("p/g.csv", "to,role,at\nuser:a,reader,doc:d")
        self.write("p/policy_test.lua", """data "e.yml"
            test("alone", function() assert_deny("user:a", "doc:read", "doc:d") end)
            data("e.yml", "g.csv")
            test("together", function() assert_allow("user:a", "doc:read", "doc:d") end)""")
        self.assertEqual(self.json("test", "-p", "p", status=0)["passed"], 2)

    def test_the_example_company_lints_clean_and_its_tests_cover_it(self):
        company = ROOT / "examples/company"
        self.policy = ["-p", company]
        self.assertEqual(self.ambit("lint", *self.options(*sorted(company.glob("*.csv")))).stdout, "")
        self.assertEqual(self.json("test", *self.policy, "--coverage", status=0)["coverage"]["missed_rules"], [])
