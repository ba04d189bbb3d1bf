"""What lint finds in conditions and against the data, and which of that the daemon prints."""
from daemon import DaemonCase
from support import CATALOG, data

BASE = CATALOG + 'role "editor" { allow { "doc:*" } } role "idle" {}\n'
DATA = data([("user:a", None, {"kind": "temp"}), "user:b", "user:bot", "team:temps", "team:idle", "team:empty",
             ("doc:d", None, {"env": "production", "locked": "false", "open": "true", "tier": "restricted",
                              "owner": "user:a"})],
            [("user:b", "team:temps"), ("user:b", "team:idle"), ("user:bot", "user:a")],
            [("user:a", "editor"), ("team:temps", "editor")])


def when(body, head=""):
    return f'{head} forbid "f" {{ "doc:edit", when = function(req) {body} end }}'


def forbid(fields):
    return f'forbid "f" {{ "doc:edit", {fields} }}'


# A code, a slip, and the replacement that mends it.
SLIPS = [
    ("unknown-entity", when('return req.subject:member_of "team:idel"'), "idel", "idle"),
    ("unknown-entity", when("for _, g in ipairs(G) do if req.subject:member_of(g) then return true end end "
                            "return false",
                            'G = { "team:idle", "team:gone" }'), ', "team:gone"', ""),
    ("unknown-entity", when('return is(req, "team:x")', "function is(r, g) return r.subject:member_of(g) end"),
     "team:x", "team:idle"),
    ("unknown-entity", forbid('subjects = { except = { member_of = "team:x" } }'), "team:x", "team:idle"),
    ("unknown-entity", when('return lookup("doc:x").id == ""'), "doc:x", "doc:d"),
    ("group-escapes", when('return req.subject:member_of "team:temps"'), "return", "return not"),
    ("group-escapes", when('return req.subject:member_of "team:temps" and req.now > 0'), "return", "return not"),
    ("group-escapes", when('return req.subject:member_of "team:temps"'), "forbid", "edition(2) forbid"),
    ("member-escapes", forbid('subjects = "user:a"'), '"user:a"', '{ member_of = "user:a" }'),
    ("member-escapes", forbid('subjects = { tags = { kind = "temp" } }'), '"temp"', 'is_not "temp"'),
    ("member-escapes", forbid('subjects = { type = "team" }'), '"team"', '{ "team", "user" }'),
    ("member-escapes", forbid('subjects = "team:empty"'), '"team:empty"', '{ member_of = "team:empty" }'),
    ("member-escapes", forbid('subjects = "team:empty"'), "forbid",
     'forbid "g" { "doc:edit", subjects = { member_of = "team:empty" } } forbid'),
    ("misuse", when("return in_cidr(NETS, req.context.ip)", 'NETS = { "10.0.0.0/8" }'), "NETS, req.context.ip",
     "req.context.ip, NETS"),
    ("boolean-tag", forbid("tags = { locked = false }"), "locked", "open"),
    ("boolean-tag", when('return not get(req.resource.tags, "locked", false)'), "locked", "open"),
    ("tag-is-text", when("return req.resource.tags.open == true"), "true", '"true"'),
    ("undefined-global", when('return get(req.subject.tags, "kind", "") == present'), "present", '"temp"'),
    ("undefined-global", when("return context.mfa"), "context", "req.context"),
    ("tag-is-text", when('return get(req.resource.tags, "open", nil) == true'), "true", '"true"'),
    ("tag-is-text", when("return open(req) == true", "function open(r) return r.resource.tags.open end"),
     "== true", '== true or open(req) == "true"'),
    ("context-type", when('return get(req.context, "mfa", false) == false'), "== false", "~= true"),
    ("context-type", when('return no(get(req.context, "mfa", false))', "function no(x) return not x end"),
     "not x", "x ~= true"),
    ("unknown-context-key", when('return has(req.context, "ipv4") or has(req.context, "ipw4") and req.context.ipv4'),
     "ipw4", "ipv6"),
    ("nil-field", 'T = { a = "user:b" } permit("p" .. 1) { "doc:read", subjects = T["b"] }', '"b"', '"a"'),
    ("nil-field", 'T = { a = "user:b" } permit "p" { "doc:read", subjects = { type = "user", T.b } }', "T.b", "T.a"),
    ("nil-field", 'T = { a = "user:b" } ' + forbid('subjects = { member_of = { "user:a", T.b } }'), "T.b", "T.a"),
    ("unknown-tag-key", forbid('tags = { Env = "production" }'), "Env", "env"),
    ("unknown-tag-key", forbid("tags = { frozen = present }"), "present", "absent"),
    ("unknown-tag-key", 'permit "p" { "doc:read", tags = { Tier = is_not "restricted" } }', "Tier", "tier"),
    ("unknown-tag-key", when('return get(req.resource.tags, "Env", "") == "production"'), "Env", "env"),
    ("unknown-tag-value", forbid('tags = { env = "live" }'), '"live"', '{ "live", "production" }'),
    ("unknown-tag-value", when('return req.resource.tags.env == "prod"'), "prod", "production"),
    ("unknown-context-key", when('return has(req.context, "mfaa")', 'context { mfa = "boolean" }'), "mfaa", "mfa"),
    ("unknown-context-key",
     when('return has(req.context, "urgnet") or has(req.context, "urgent") and req.context.urgent'),
     "urgnet", "urgent"),
    ("context-type", when('return not get(req.context, "mfa", false)'), "forbid", 'context { mfa = "boolean" } forbid'),
    ("never-equal", when('return req.context.n == "1"', 'context { n = "integer" }'), '"1"', "1"),
    ("malformed-literal", when("return in_cidr(req.context.ip, NETS)", 'NETS = { "10.0.0/8" }'), "0/8", "0.0/8"),
    ("malformed-literal", when("return hour(req.now, ZONES[req.subject.id]) > 9", 'ZONES = { a = "Berlin" }'),
     "Berlin", "Europe/Berlin"),
    ("nil-argument", when("return hour(req.now, lib.zoen) > 9", 'lib = { zone = "UTC" }'), "zoen", "offset"),
    ("unknown-name", when('return req.subject:can("doc:raed", "doc:d")'), "raed", "read"),
    ("unknown-name", when('return req.action.name == "doc:eidt"'), "eidt", "edit"),
    ("unknown-name", when('return contains({ "usr" }, req.subject.type)'), "usr", "user"),
    ("never-equal", when('return req.subject == "user:a"'), "subject", "subject.ref"),
    ("never-equal", when('return req.subject.id == "user:a"'), "user:a", "a"),
    ("never-equal", when("return date(req.now).weekday == 0"), "0", "7"),
    ("never-equal", when('return req.subject:can("folder:read", "doc:d")'), "folder:read", "doc:read"),
    ("member-escapes", forbid('subjects = "team:idle"'), 'subjects = "team:idle"',
     'subjects = { member_of = "team:idle" }'),
    ("member-escapes", forbid('subjects = "user:a"'), "forbid",
     'forbid "g" { "doc:edit", subjects = "user:bot" } forbid'),
    ("misuse", when('return ends_with(req.resource.id, "a", "b")'), ', "b"', ""),
    ("misuse", when('return req.subject:has_role("idle", "editor")'), ', "editor"', ""),
    ("misuse", when('return req.subject.has_role "idle"'), ".has_role", ":has_role"),
    ("misuse", when('return req.resource:has_role "idle"'), "resource", "subject"),
    ("misuse", when('return has(req.subject, "kind")'), "subject", "subject.tags"),
    ("misuse", when("return date(req.now).wday == 1"), "wday", "weekday"),
    ("misuse", when('return hour("UTC", req.now) > 9'), '"UTC", req.now', 'req.now, "UTC"'),
    ("misuse", when('return starts_with("x", req.subject.id)'), '"x", req.subject.id', 'req.subject.id, "x"'),
    ("misuse", when("return has(IDS, req.subject.id)", 'IDS = { "a" }'), "has", "contains"),
    ("misuse", when("return contains({ a = true }, req.subject.id)"), "contains", "has"),
    ("misuse", when('return not get(req.context, "t", "")'), 'not get(req.context, "t", "")',
     'get(req.context, "t", "") == ""'),
    ("misuse", when("return not #req.context.list"), "not #", "0 == #"),
    ("misuse", when('return get(req.subject.tags, "env") == get(req.resource.tags, "env")'), '"env") ==',
     '"env", "") =='),
    ("misuse", forbid('tags = { env = "production" or "dev" }'), '"production" or "dev"', '{ "production", "dev" }'),
    ("context-type", when("return has(req.context.l, req.subject.id)", 'context { l = { "string" } }'), "has",
     "contains"),
    ("never-equal", when("return contains(req.context.l, req.subject)", 'context { l = { "string" } }'), "subject",
     "subject.id"),
    ("never-equal", when("return req.subject == req.context.by", 'context { by = "string" }'), "subject",
     "subject.ref"),
    ("never-equal", when('return req.action == "doc:edit"'), "action", "action.name"),
    ("never-equal", when('return not req.resource.tags.env == "production"'), "not req", "req"),
    ("never-equal", when('return req.resource.tags.env == { "a" }'), '{ "a" }', '"production"'),
    ("never-equal", when("return req.subject.id == req.resource.tags.owner"), "subject.id", "subject.ref"),
    ("never-equal", when('return req.context.ip == "10.0.0.0/8"', 'context { ip = "ip" }'), "0/8", "1"),
    ("never-equal", when("return hour(req.now) > 1800"), "1800", "18"),
    ("malformed-literal", when('return in_cidr(req.context.ip, "10.0.0.0/2")'), "/2", "/24"),
    ("unknown-tag-key", forbid('tags = { kind = "temp" }'), 'kind = "temp"', "env = present"),
    ("unknown-tag-key", forbid("subjects = { tags = { env = present } }"), "present", "absent"),
    ("unknown-tag-key", when('return get(req.resource.tags, "production", "env") == "env"'), '"production", "env"',
     '"env", "env"'),
    ("unknown-tag-value", 'permit "p" { "doc:read", tags = { env = is_not "prod" } }', "prod", "production"),
    ("never-matches", forbid('subjects = "doc:d"'), "subjects", "entities"),
    ("nil-field", 'permit "p" { "doc:read" } subjects = "user:b"', '} subjects = "user:b"', ', subjects = "user:b" }'),
    ("nil-field", 'lib = { read = "folder:read" } ' + forbid("lib.raed"), "raed", "read"),
    ("ignored-condition", 'role "r" { allow { "doc:read", when = function() return true end } } '
     + forbid('exempt = "r"'), 'exempt = "r"', 'exempt = "idle"'),
    ("ignored-condition", when('return not req.subject:has_role "r"',
                               'role "r" { allow { "doc:read", subjects = "user:b" } }'), 'has_role "r"',
     'has_role "idle"'),
    ("unpack-not-last", 'forbid "f" { subjects = "user:b", table.unpack { "doc:read", "doc:edit" }, reason = "", }',
     ' reason = "",', ""),
    ("nil-field", "lib = {} " + forbid('subjects = { member_of = lib.gone, except = "user:b" }'), "lib.gone",
     '"team:idle"'),
    ("nil-field", "lib = {} " + forbid('tags = { env = "production", tier = lib.gone }'), "lib.gone", "present"),
    ("nil-field", 'lib = {} role "r" { lasts = lib.gone }', "lib.gone", '"1h"'),
]


class Slips(DaemonCase):
    def findings(self, *options):
        return [(each["code"], each["line"]) for each in self.json("lint", *options)["findings"]]

    def test_each_slip_is_found_at_its_line_and_its_mended_form_is_clean(self):
        for code, text, old, new in SLIPS:
            with self.subTest(text):
                self.assertEqual(self.findings(*self.world(BASE + text, DATA)), [(code, 2)])
                self.assertEqual(self.findings(*self.world(BASE + text.replace(old, new), DATA)), [])

    def test_a_rule_in_a_file_that_nothing_requires(self):
        self.write("p/policy.lua", BASE)
        self.write("p/guards/freeze.lua", '\nforbid "f" { "folder:read" }')
        self.write("p/guards/freeze_test.lua", 'forbid "f" {}')
        self.write("p/types/ambit.lua", self.ambit("editor-annotations").stdout)
        for folder in ("p", "p/", "./p"):
            self.assertEqual(self.findings("-p", folder), [("unloaded-file", 2)])
        self.write("p/policy.lua", BASE + 'require "guards.freeze"')
        for folder in ("p", "p/", "./p"):
            self.assertEqual(self.findings("-p", folder), [])

    def test_the_daemon_warns_of_what_can_switch_a_forbid_off_at_each_load(self):
        slip = forbid('tags = { env = "prod" }') + '\npermit "p" { "doc:read", entities = "doc:gone" }'
        daemon = self.serve(*self.world(BASE + slip, DATA))
        self.eventually(lambda: 'warning: policy.lua:2: no entity\'s tag "env" is "prod"' in daemon.log)
        self.write("policy.lua", BASE + when('return req.subject:member_of "team:gone"'))
        self.assertEqual(daemon.admin("POST", "/v1/policy/reload").status, 200)
        daemon.stop()
        self.assertEqual([line.rsplit(" ", 1)[1] for line in daemon.log.splitlines() if "warning" in line],
                         ["[unknown-tag-value]", "[unknown-entity]"])

    def test_a_large_policy_loads_in_edition_2_and_its_forbids_are_checked_first(self):
        roles = BASE + """
            local NETS = {} for i = 1, 200 do NETS[i] = "10." .. i .. ".0.0/16" end
            local function inside(req, n) return in_cidr(req.context.ip, NETS) and get(req.context, "n", 0) == n end
            for i = 1, 3000 do
              role("r" .. i) { allow { "doc:read", when = function(req) return inside(req, i) end } }
            end
            """
        slip = 'return req.resource.tags.open == true'
        self.assertIn("is text", self.refusal(self.world(roles + when(slip, "edition(2)"))))
        last = f'role "last" {{ allow {{ "doc:edit", when = function(req) {slip} end }} }}'
        self.assertEqual(self.findings(*self.world(roles + last)[:2]), [("tag-is-text", 8)])
