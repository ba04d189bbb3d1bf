"""What edition 2 changes, the declared context, and the slips that are errors in every edition."""
import json

from daemon import DaemonCase
from support import CATALOG, data, example, request

BASE = CATALOG + 'role "editor" { allow { "doc:*" } }\n'
DATA = data(["user:a", ("user:b", None, {"boss": "user:a"}), "team:t", "team:u",
             ("doc:d", None, {"owner": "user:b", "public": "false"})],
            [("user:b", "team:t")], [("user:a", "editor"), ("team:t", "editor")])


def forbid(body, head=""):
    return f'{BASE}{head} forbid "f" {{ "doc:edit", when = function(req) {body} end }}'


class Editions(DaemonCase):
    def edit(self, policy, subject="user:a", context=None):
        return self.reason(self.world(policy, DATA), subject, "doc:edit", "doc:d", context=context)

    def error(self, policy, context=None):
        told = self.json("explain", *self.world(policy, DATA), "user:a", "doc:edit", "doc:d", "--context",
                         json.dumps(context or {}))
        self.assertEqual(told["reason"], "condition_error")
        return told["forbidden_by"][0]["condition"]["error"]

    def test_a_permit_or_forbid_inside_another_declaration_is_refused(self):
        for text, advice in [('role "r" { allow { "doc:read" }, permit "p" { "doc:edit" } }', "write allow { ... }"),
                             ('role "r" { forbid "f" { "doc:edit" }, allow { "doc:read" } }', "except = { ... }"),
                             ('role "r" (permit "p" { "doc:edit" })', "write allow"),
                             ('local function all() return permit "p" { "*" } end role "r" { all() }', "write allow"),
                             ('role "r" { allow { "doc:read", forbid "f" { "doc:edit" } } }', "on its own"),
                             ('role "r" { allow(permit "p" { "doc:edit" }) }', "on its own"),
                             ('forbid "f" { "doc:edit", except = permit "p" { "doc:read" } }', 'not permit "p"')]:
            self.assert_says(self.refusal(self.world(BASE + text)), "policy.lua:2", advice)

    def test_a_helper_may_declare_beside_a_role(self):
        self.assertEqual(self.edit(BASE + """
            local function set(name) permission_set(name) { "doc:read" } return name end
            local function guarded() forbid "g" { "folder:read" } return allow { "doc:read" } end
            role "r" { allow { set "s" }, guarded() }
            return permit "p" { "doc:read" }"""), "granted")

    def test_other_languages_words_get_a_hint(self):
        for text, hint in (('deny { "doc:edit" }', 'write forbid "name"'), ("x = 1 != 2", "~="), ("x = a && b", "and")):
            self.assertIn(hint, self.refusal(self.world(BASE + text)))

    def test_can_raises_for_an_unknown_scope(self):
        self.assertIn('did you mean "doc:read"', self.error(forbid('return req.subject:can("doc:raed", "doc:d")')))

    def test_a_policys_own_global_wins_over_a_new_word(self):
        head = 'time, present, context = 5, 6, 7 function lookup() return 8 end function date() return 9 end'
        self.assertEqual(self.edit(forbid('return time + present + context + lookup "x" + date(0, "y") == 35',
                                          "edition(2) " + head)), "forbidden")

    def test_a_tag_test_is_no_value_in_a_condition(self):
        self.assertIn("has(t, key)", self.error(forbid('return get(req.context, "a", nil) == absent')))

    def test_member_of(self):
        for head, answers in (("", ["granted", "forbidden", "granted"]),
                              ("edition(2)", ["condition_error", "forbidden", "forbidden"])):
            self.assertEqual([self.edit(forbid(f'return req.subject:member_of("{group}")', head), subject)
                              for group, subject in (("team:x", "user:b"), ("team:t", "user:b"), ("team:t", "team:t"))],
                             answers)

    def test_lookup_reads_what_is_stored_and_nothing_that_the_request_says(self):
        policy = forbid("return lookup(req.resource.tags.owner).tags.boss ~= req.subject.ref")
        self.assertEqual([self.edit(policy, each) for each in ("user:a", "user:b")], ["granted", "forbidden"])
        self.assertIn('lookup("user:b").tags.boss = "user:a"', self.ambit(
            "explain", *self.world(policy, DATA), "user:b", "doc:edit", "doc:d", status=1).stdout)
        self.assertIn('"user:z" is not stored', self.error(forbid('return lookup("user:z") == nil')))
        self.assertIn("belongs in a condition", self.refusal(self.world(BASE + 'lookup "user:a"')))
        world = self.world(forbid('return has(lookup(req.resource).properties, "x")'), DATA)
        self.assertEqual(self.reason(world, "user:a", "doc:edit", "doc:d", "--resource-properties", '{"x":1}'),
                         "granted")

    def test_edition_2_covers_files_that_ran_before_it(self):
        self.write("p/a.lua", BASE + 'permit "p" { "doc:read", tags = { public = true } }')
        self.ambit("catalog", "-p", "p")
        self.write("p/b.lua", "edition(2)")
        self.assert_says(self.refusal(["-p", "p"]), "p/a.lua:2", 'write "true" for that value, or present')

    def test_what_edition_2_refuses_at_load(self):
        for body, cause in [('return in_cidr(req.context.ip, { "10.0.0.0/8", "10.0.0/8" })', "not a CIDR range"),
                            ("return hour(req.now, ZONE) > 9", '"Europe/Berln" is not a time zone'),
                            ('return after(req, "2027-01-01")', "no time of day"),
                            ('return duration "1 hour" > 0', "not a duration"),
                            ("local tags = req.resource.tags return has(tags, 'a') and tags.a == true", "is text")]:
            head = 'local ZONE = "Europe/Berln" local function after(req, t) return req.now > time(t) end '
            self.ambit("catalog", *self.world(forbid(body, head)))
            self.assert_says(self.refusal(self.world(forbid(body, head + "edition(2)"))), "policy.lua:2", cause)
        for text, cause in (("edition(3)", "edition(1) and edition(2)"), ("edition(2) edition(1)", "only one")):
            self.assertIn(cause, self.refusal(self.world(BASE + text)))

    def test_what_only_looks_wrong_loads_in_edition_2(self):
        for body in ['local zone = "none" if req.now > 0 then zone = "UTC" end return hour(req.now, zone) > 99',
                     'local zone = "none" local function set() zone = "UTC" end set() return hour(0, zone) > 99',
                     'local text = "0s" for i = 1, 2 do text = duration(text) .. "s" end return false',
                     'local function long(t) return t ~= "never" and duration(t) > 9 end return long "never"',
                     'local function time(x) return x end return time "noon" == 1',
                     'return get(req.resource.tags, "x", false) ~= false',
                     'return has(req.resource.properties, "tags") and req.resource.properties.tags.x == true']:
            self.assertEqual(self.edit(forbid(body, "edition(2)")), "granted", body)

    def test_each_type_takes_its_values_and_no_others(self):
        for kind, good, bad in [('"boolean"', [True, False], ["false", 0]), ('"string"', [""], [False, 1, []]),
                                ('"integer"', [-1, 2.0], [1.5, "1"]), ('"number"', [1.5], ["1", {}]),
                                ('"ip"', ["::1", "10.0.0.1"], ["10.0.0", "10.0.0.0/8", 1]),
                                ('"time"', ["2027-01-01T00:00Z"], ["2027-01-01", 5]), ('"any"', [1, [{}]], []),
                                ('{ "string" }', [[], ["a"]], ["a", ["a", 1], [None], {}]),
                                ('{ { a = "integer" } }', [[{}, {"a": 1, "b": ""}]], [[{"a": ""}], [1]]),
                                ('{ a = "string" }', [{}], [[], "x"])]:
            world = self.world(forbid('return has(req.context, "k") and false', f"context {{ k = {kind} }}"), DATA)
            sent = [{}, {"k": None}, *({"k": value} for value in good + bad)]
            self.assertEqual(self.decisions(world, [request("user:a", "doc:edit", "doc:d", each) for each in sent]),
                             [True] * (2 + len(good)) + [False] * len(bad), kind)

    def test_an_error_names_the_part_that_is_wrong(self):
        head = 'edition(2) context { d = { by = { "string" } } } context { d = { n = "integer" } }'
        for body, context, cause in [
            ("return #req.context.d.by < 2", {"d": {"by": ["a", 5]}}, "req.context.d.by[2] must be a string, not 5"),
            ("return req.context.d.n > 2", {"d": {"n": "3"}}, 'd.n must be a whole number, not the string "3"'),
            ('return get(req.context.d, "nn", 0) > 2', {"d": {}}, "req.context.d.nn is not declared"),
            ('return has(req.context, "x")', {}, "req.context.x is not declared"),
            ("for _ in pairs(req.context) do end return false", {"x": 1}, "req.context.x is not declared"),
        ]:
            self.assertIn(cause, self.error(forbid(body, head), context))
        self.assertEqual(self.edit(forbid("return req.context.x", 'context { y = "any" }'), context={"x": False}),
                         "granted")

    def test_a_long_list_is_checked_once_however_often_it_is_read(self):
        body = ('for i = 1, #req.context.a do if req.context.a[i] == req.context.b[i] then return true end end '
                'return false')
        self.assertEqual(self.edit(forbid(body, 'context { a = { "integer" }, b = { "integer" } }'),
                                   context={"a": [1] * 3000, "b": [2] * 3000}), "granted")

    def test_a_declaration_that_makes_no_sense_is_refused(self):
        for text, cause in [('context { a = "bool" }', "the types are"), ('context { a = "strng" }', '"string"?'),
                            ("context { a = string }", "a name in quotes"), ("context { a = {} }", '"any"'),
                            ('context { "a" }', "give each key a type"), ('context { a = { "ip", "ip" } }', "a list"),
                            ('context { a = "ip" }\ncontext { a = "time" }', "another type at policy.lua:2"),
                            ("local t = {} t.t = t context(t)", "deeper than the limit")]:
            self.assertIn(cause, self.refusal(self.world(BASE + text)), text)

    def test_a_models_context_counts_in_edition_2_only_and_the_policys_own_wins(self):
        def declared(text):
            return self.json("catalog", *self.world(f'{text} use "pulumi"')).get("context")
        self.assertEqual(declared(""), None)
        self.assertEqual(declared('context { a = "ip" }'), {"a": "ip"})
        self.assertEqual(declared('edition(2) context { duration = "integer", '
                                  'grant = { at = "any", why = "string" } }'),
                         {"duration": "integer", "grant": {"at": "any", "why": "string", "role": "string",
                                                           "properties": "any"}})

    def test_an_entity_that_the_policy_names_cannot_be_deleted(self):
        policy = forbid("return in_group(req)", 'local G = { "team:u" } function in_group(req) return '
                        'req.subject:member_of(G[1]) end\n'
                        'permit "p" { "doc:read", subjects = { except = "user:b" } }\n')
        self.ambit("import", *self.world(policy + " edition(2)", DATA)[:2], "--store", "s.db", "data.json")
        daemon = self.serve("-p", "policy.lua", "--store", "s.db")
        for ref, line in (("team:u", 4), ("user:b", 3)):
            answer = daemon.change(delete={"entities": [{"ref": ref}]})
            self.assertEqual(answer.status, 400)
            self.assertIn(f"while the policy names it, at policy.lua:{line}", answer.json["error"]["message"])
        self.assertEqual(daemon.change(delete={"entities": [{"ref": "team:t"}]}).status, 200)
        self.assertIn('"team:u" cannot be deleted', self.ambit(
            "import", "-p", "policy.lua", "--store", "s.db", "--replace", self.write("e.json", data(["user:b"])),
            status=2).stderr)
        self.write("old.lua", policy)
        self.ambit("import", "-p", "old.lua", "--store", "s.db", "--replace", "e.json")
        self.eventually(lambda: daemon.metric("entities") == 1)

    def test_the_starters_take_only_a_ticket_that_is_text(self):
        for model, asked in (("pulumi", "stack:write stack:acme/web/prod"),
                             ("scalr", "runs:apply workspace:acme/web/prod")):
            self.ambit("init", model, model)
            self.assertEqual([self.reason(["-p", model, "-d", f"{model}/data.json"], "user:ana", *asked.split(),
                                          context={"ticket": each}) for each in (False, "", "CHG-1")],
                             ["condition_error", "condition_failed", "granted"])

    def test_in_the_example_a_team_is_under_its_own_forbid_and_joining_gives_no_role(self):
        self.assertEqual(self.reason(example("pulumi"), "team:acme/contractors", "stack:decrypt",
                                     "stack:acme/web/prod"),
                         "forbidden")
        out = self.ambit("repl", *example("pulumi"), stdin='entity "user:new"\njoin("user:new", "organization:acme")\n'
                         'scopes("user:new", "project:acme/web")').stdout
        self.assertTrue(out.endswith("(none)\n"), out)
