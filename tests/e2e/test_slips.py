"""What lint finds in conditions and against the data, and which of that the daemon prints."""
from daemon import DaemonCase
from support import CATALOG, data

BASE = CATALOG + 'role "editor" { allow { "doc:*" } } role "idle" {}\n'
DATA = data([("user:a", None, {"kind": "temp"}), "user:b", "user:bot", "team:temps", "team:idle",
             ("doc:d", None, {"env": "production", "locked": "false", "open": "true", "tier": "restricted"})],
            [("user:b", "team:temps"), ("user:bot", "user:a")], [("user:a", "editor"), ("team:temps", "editor")])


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
    ("boolean-tag", forbid("tags = { locked = false }"), "locked", "open"),
    ("boolean-tag", when('return not get(req.resource.tags, "locked", false)'), "locked", "open"),
    ("tag-is-text", when("return req.resource.tags.open == true"), "true", '"true"'),
    ("tag-is-text", when('return get(req.subject.tags, "kind", "") == present'), "present", '"temp"'),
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
    ("context-type", when('return req.context.n == "1"', 'context { n = "integer" }'), '"1"', "1"),
    ("malformed-literal", when("return in_cidr(req.context.ip, NETS)", 'NETS = { "10.0.0/8" }'), "0/8", "0.0/8"),
    ("malformed-literal", when("return hour(req.now, ZONES[req.subject.id]) > 9", 'ZONES = { a = "Berlin" }'),
     "Berlin", "Europe/Berlin"),
    ("nil-argument", when("return hour(req.now, lib.zoen) > 9", 'lib = { zone = "UTC" }'), "zoen", "zone"),
    ("unknown-name", when('return req.subject:can("doc:raed", "doc:d")'), "raed", "read"),
    ("unknown-name", when('return req.action.name == "doc:eidt"'), "eidt", "edit"),
    ("unknown-name", when('return contains({ "usr" }, req.subject.type)'), "usr", "user"),
    ("never-equal", when('return req.subject == "user:a"'), "subject", "subject.ref"),
    ("never-equal", when('return req.subject.id == "user:a"'), "user:a", "a"),
    ("never-equal", when("return date(req.now).weekday == 0"), "0", "7"),
    ("never-equal", when('return req.subject:can("folder:read", "doc:d")'), "folder:read", "doc:read"),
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
