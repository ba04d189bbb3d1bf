"""Data files: what is refused, and the ways in which people save them."""
import json

from support import CATALOG, Case, data, request

POLICY = CATALOG + 'role "reader" { allow { "*:read" } }'


class Errors(Case):
    def test_each_mistake_names_its_entry_and_line(self):
        for name, entry, *parts in [
            ("entities", {"ref": "user:a"}, "declared twice"),
            ("entities", {"ref": "usr:b"}, "undeclared type", 'did you mean "user"'),
            ("entities", {"ref": "user"}, "no colon"),
            ("entities", {"ref": "user:b\0c"}, "NUL"),
            ("entities", {"ref": "user:b\x1b[2J"}, "control character", "\\u001b"),
            ("entities", {"ref": "user:" + "é" * 513}, "1024 bytes"),
            ("entities", {"ref": 7}, "must be a string"),
            ("entities", {}, '"ref" is missing'),
            ("entities", "user:b", "must be an object"),
            ("entities", {"ref": "user:b", "tag": {}}, 'did you mean "tags"'),
            ("entities", {"ref": "user:b", "tags": {"a": []}}, 'tag "a" must be a string'),
            ("entities", {"ref": "user:b", "tags": {"a": "x" * 4097}}, "limit of 4096"),
            ("entities", {"ref": "user:b", "tags": dict.fromkeys(range(1025), 1)}, "limit of 1024"),
            ("entities", {"ref": "doc:d", "parent": "user:a"}, "wrong type", "must be folder"),
            ("entities", {"ref": "doc:d", "parent": "folder:no"}, '"folder:no" is not declared'),
            ("entities", {"ref": "folder:f", "parent": "folder:f"}, "folder:f -> folder:f"),
            ("memberships", {"member": "user:aa", "of": "user:a"}, 'did you mean "user:a"'),
            ("memberships", {"member": "user:a", "of": "user:a"}, "user:a -> user:a"),
            ("grants", {"to": "user:a", "role": "raeder"}, 'did you mean "reader"'),
            ("grants", {"to": "user:a", "role": "doc:read"}, "it is a scope"),
            ("grants", {"to": "user:a", "role": "reader", "at": None}, "leave it out"),
            ("grants", {"to": "user:a", "role": "reader", "at": ""}, "no colon"),
            ("grants", {"to": "user:a", "role": "reader", "expire": "x"}, 'did you mean "expires"'),
            ("grants", {"to": "user:a", "role": "reader", "expires": "2027-01-01T00:00:00"},
             "no time zone"),
        ]:
            first = name == "entities"
            text = ('{"entities":[{"ref":"user:a"}' + ("," if first else f'],"{name}":[')
                    + "\n\n" + json.dumps(entry) + "]}")
            with self.subTest(entry):
                self.assert_says(self.refusal(self.world(POLICY, text)),
                                 f"data.json:3: {name}[{int(first)}]: ", *parts)

    def test_the_document_itself_is_checked(self):
        for text, cause in [("[]", "must be an object"), ('{"grant":[{}]}', 'did you mean "grants"'),
                            ('{"grants":{}}', "must be an array"), (" ", "no value"),
                            ('{"grants":[],\n"grants":[]}', 'data.json:2:8: duplicate key "grants"'),
                            ('{"entities":[{"ref":"user:a"}', "ends too early"),
                            ('{"entities":["' + "x" * 2 ** 21, "larger than the limit")]:
            self.assertIn(cause, self.refusal(self.world(POLICY, text)))

    def test_a_cycle_is_shown_as_a_path(self):
        teams = data(["team:a", "team:b", "team:c", "user:u"], [
            ("user:u", "team:a"), ("team:a", "team:b"), ("team:b", "team:c"), ("team:c", "team:a")])
        self.assertIn("team:a -> team:b -> team:c -> team:a", self.refusal(self.world(POLICY, teams)))
        folders = data([("folder:a", "folder:b"), ("folder:b", "folder:a")])
        self.assertIn("folder:b -> folder:a -> folder:b", self.refusal(self.world(POLICY, folders)))

    def test_one_grant_cannot_be_given_two_ways(self):
        grant = ("user:a", "reader")
        self.assertEqual(self.reason(self.world(POLICY, data(["user:a"], grants=[grant, grant])),
                                     "user:a", "doc:read", "doc:d"), "granted")
        differing = data(["user:a"], grants=[grant, (*grant, None, "2020-01-01T00:00Z")])
        self.assertIn("given twice", self.refusal(self.world(POLICY, differing)))

    def test_depth_is_an_error_and_never_a_skipped_forbid(self):
        policy = POLICY + """forbid "top" { "*", entities = "folder:0",
            when = function(req) return req.subject:member_of("team:0") end } permit "all" { "*" }"""
        for order in (list, lambda items: list(reversed(items))):
            def world(folders, teams):
                return self.world(policy, data(
                    order([(f"folder:{i}", i and f"folder:{i - 1}") for i in range(folders)]
                          + [f"team:{i}" for i in range(teams)]),
                    order([(f"team:{i}", f"team:{i - 1}") for i in range(1, teams)])))

            self.assertEqual(self.reason(world(256, 256), "team:255", "folder:read", "folder:255"),
                             "forbidden")
            for sizes in ((257, 1), (1, 257), (20000, 1), (1, 20000)):
                self.assertIn("deeper than the limit of 256", self.refusal(world(*sizes)))

    def test_ids_are_plain_text(self):
        ids = ["a@b.c", "*", "a*", "%", "%61", "a", "a:b", "A", "a/b", "é", "e\u0301", " a", "x" * 1024]
        world = self.world(POLICY, data([f"{kind}:{i}" for i in ids for kind in ("user", "doc")],
                                        grants=[(f"user:{i}", "reader", f"doc:{i}") for i in ids]))
        pairs = [(a, b) for a in ids for b in ids]
        self.assertEqual(self.decisions(world, [request(f"user:{a}", "doc:read", f"doc:{b}")
                                                for a, b in pairs]), [a == b for a, b in pairs])


def ways_to_save(text):
    windows = text.replace("\n", "\r\n")
    return {"mark": text.encode("utf-8-sig"), "crlf": windows.encode(), "bare": text.rstrip().encode(),
            "powershell": ("\ufeff" + windows).encode("utf-16-le"), "unmarked": text.encode("utf-16-le"),
            "big-endian": ("\ufeff" + text).encode("utf-16-be"), "utf-32": text.encode("utf-32")}


class Saved(Case):
    POLICY = CATALOG + '\n\n-- Zoë\nrole "läser" { allow { "*", tags = { ["größe"] = "😀" } } }\n'
    DATA = json.dumps(data(["user:Zoë", ("doc:d", None, {"größe": "😀"})], [], [("user:Zoë", "läser")]),
                      indent=1, ensure_ascii=False) + "\n"
    BATCH = "\n \n".join(json.dumps(request(who, "doc:read", "doc:d"), ensure_ascii=False)
                         for who in ("user:Zoë", "user:Zoe")) + "\n"

    def run_batch(self, policy, graph, batch, status):
        return self.ambit("check", "-p", self.write("règles/política.lua", policy),
                          "-d", self.write("données.json", graph),
                          "--batch", self.write("вход", batch), status=status)

    def test_every_way_gives_the_same_answers(self):
        for way in ways_to_save(""):
            with self.subTest(way):
                done = self.run_batch(*(ways_to_save(text)[way] for text in
                                        (self.POLICY, self.DATA, self.BATCH)), status=0)
                self.assertEqual(done.stdout, '{"decision":true}\n{"decision":false}\n')

    def test_every_way_gives_the_same_line_numbers(self):
        for way in ways_to_save(""):
            for files, place in [
                ((self.POLICY.replace('"*"', '"x"'), self.DATA, ""), "règles/política.lua:4:"),
                ((self.POLICY, self.DATA.replace("doc:d", "x:d"), ""), "données.json:6:"),
                ((self.POLICY, self.DATA, self.BATCH + "\n{}\n"), "вход:5:"),
            ]:
                with self.subTest(way):
                    saved = [ways_to_save(text)[way] for text in files]
                    self.assertIn(place, self.run_batch(*saved, status=2).stderr)

    def test_a_legacy_code_page_is_named_as_the_cause(self):
        clean = [self.POLICY, self.DATA, self.BATCH]
        for i, place in enumerate(["política.lua:3:", "données.json:4:", "вход:1:"]):
            files = clean[:i] + [clean[i].encode("cp1252", "replace")] + clean[i + 1:]
            self.assert_says(self.run_batch(*files, status=2).stderr, place, "0xEB", "code page")

    def test_a_large_file_reads_the_same_across_its_pieces(self):
        ids = [f"😀\\{i}é" for i in range(20000)]
        graph = data([f"user:{i}" for i in ids], grants=[(f"user:{i}", "reader") for i in ids])
        requests = [request(f"user:{i}", "doc:read", "doc:d") for i in ids]
        for text in (json.dumps(graph), json.dumps(graph, ensure_ascii=False).encode("utf-16")):
            self.assertEqual(self.decisions(self.world(POLICY, text), requests), [True] * len(ids))
