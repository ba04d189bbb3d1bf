"""The lint command."""
from support import CATALOG, ROOT, Case, data, example


class Lint(Case):
    def findings(self, text, graph=None, catalog=CATALOG):
        world = self.world(f"{catalog}\n{text}", graph)
        done = self.json("lint", *(world if graph else world[:2]))["findings"]
        return [(each["code"], each.get("line")) for each in done]

    def test_it_is_quiet_on_the_models_and_the_examples(self):
        for name in ("pulumi", "pulumi-strict", "scalr"):
            self.assertEqual(self.ambit("lint", *self.world(f'use "{name}"')).stdout, "")
            self.assertEqual(self.ambit("lint", "-p", ROOT / "policies" / f"{name}.lua").stdout, "")
        for name in ("pulumi", "scalr"):
            self.assertEqual(self.ambit("lint", *example(name)).stdout, "")

    def test_each_mistake_is_found_at_its_line(self):
        for code, text in [
            ("never-matches", '\nrole "r" { allow { "doc:*", on = "folder" } }'),
            ("never-matches", '\nforbid "f" { "folder:read", entities = "doc:d" }'),
            ("never-matches", 'forbid "f" { "*" }\nrole "r" { allow { "doc:read" } }'),
            ("covered", 'role "r" { allow { "*" },\nallow { "doc:read", tags = { a = "b" } } }'),
            ("covered", 'role "r" { allow { "*" },\nallow { "*" } }'),
            ("covered", 'role "a" { allow { "*" } }\nrole "r" { includes = "a", allow { "*" } }'),
            ("covered", 'forbid "a" { "*", tags = { e = is_not "x" } }\nforbid "b" { "*", tags = { e = "y" } }'),
            ("undefined-global",
             'local function f(req)\nreturn req.now < 0 and hass(req) end permit "p" { "*", when = f }'),
            ("undefined-global", '\npermit "p" { "*", when = function() return os.time() > 0 end }'),
            ("undefined-global", 'x = 1\npermit "p" { "*", when = function() x = 2 return true end }'),
            ("unused-set", '\npermission_set "s" { "*" }'),
            ("duplicate-key", 'local function f() return true end permit "p" { "*", when = f,\nwhen = f }'),
            ("duplicate-key", 'permit "p" { "*", tags = { env = "a", --[[ , ]]\n["env"] = "b" } }'),
            ("nil-field", 'local lib = {} role "r" { allow { "*",\nwhen = lib.misspelt } }'),
            ("nil-field", 'local lib = { f = function() end } role "r" { allow { "*",\nwhen = lib.f() } }'),
            ("nil-field", 'local lib = {} role "r" { allow { "*",\nwhen = lib.misspelt or lib.gone } }'),
        ]:
            self.assertEqual(self.findings(text), [(code, 3)], text)

    def test_what_only_looks_like_a_mistake_is_left_alone(self):
        for text in [
            'role "r" { allow { "*", when = function() return true end }, allow { "doc:read" } }',
            'role "r" { allow { "*", tags = { a = "x" } }, allow { "*", tags = { a = is_not "x" } } }',
            'role "a" {} forbid "f" { "*", exempt = "a" } role "r" { allow { "doc:read" } }',
            'permit "p" { "*", when = function() local a, when = 1, 2 a, when = 3, 4 return helper(a) end }'
            ' function helper() return true end',
            'permit "p" { "*", doc = "when = 1, doc = 2 \\" }", tags = { doc = [[ , doc = ]] } }',
            'permission_set "s" { "*" } permit "p" { "*", when = function(r) return r.subject:has_role "s" end }',
            '-- lint: ignore unused-set\npermission_set "s" { "*" }',
        ]:
            self.assertEqual(self.findings(text), [], text)

    def test_a_comparison_as_an_index_is_flagged_on_a_lua_that_mistranslates_it(self):
        affected = int(self.ambit("--version").stdout.strip(")\n").rsplit(".", 1)[1]) < 8
        text = """local t = { [true] = true }
            permit "p" { "doc:read", when = function(req) return t[req.now > 0] end }
            permit "q" { "doc:edit", when = function(req) local own = t
              return own[req.now > 0] and t[req.now > 0 and true] and t[tostring(1 < 2)] end }"""
        self.assertEqual(self.findings(text), [("comparison-index", 3)] * affected)
        self.assertEqual(self.reason(["-p", "policy.lua"], "user:a", "doc:read", "doc:d") != "granted", affected)

    def test_editing_the_tags_that_guard_a_rule_is_found(self):
        pulumi, own = 'use "pulumi"', CATALOG + 'scope "doc:label" { edits_tags = "doc" } scope "doc_tags:set" {}'
        dev = 'tags = { env = "dev" }'
        at_night = (f'role "r" {{ allow {{ "stack-write" }} }} forbid "f" {{ "stack-write", {dev}, '
                    'when = function(req) return hour(req.now) < 9 end } ')
        for catalog, text, found in [
            (pulumi, f'role "r" {{ allow {{ "stack_tags:update" }}, allow {{ "stack:delete", {dev} }} }}', True),
            (pulumi, f'role "r" {{ allow {{ "stack-write", {dev} }} }}', False),
            (pulumi, f'role "r" {{ allow {{ "stack_tags:update" }}, allow {{ "environment-open", {dev} }} }}', False),
            (pulumi, f'role "r" {{ allow {{ "stack-write" }} }} forbid "f" {{ "stack:write", {dev} }}', True),
            (pulumi, f'role "r" {{ allow {{ "stack-write", {dev} }} }} '
                     'forbid "f" { "stack:write", tags = { env = "prod" } }', False),
            (pulumi, at_night, True),
            (pulumi, at_night + f'forbid "g" {{ "stack_tags:update", {dev}, exempt = "admin" }}', False),
            (pulumi, at_night + 'forbid "g" { "stack_tags:update", tags = { env = "prod" } }', True),
            (own, f'role "r" {{ allow {{ "doc:label" }}, allow {{ "doc:edit", {dev} }} }}', True),
            (own, f'role "r" {{ allow {{ "doc_tags:set" }}, allow {{ "doc:edit", {dev} }} }}', True),
        ]:
            self.assertEqual(self.findings(text, catalog=catalog), [("tag-escalation", 2)] * found, text)

    def test_the_data_is_checked_too(self):
        graph = data(["user:u", "account:a", ("workspace:w", None, {"env": "production"})], grants=[
            ("user:u", "account-min-access", "workspace:w"), ("user:u", "admin", "workspace:w"),
            ("user:u", "marker", "workspace:w"), ("user:u", "user", "account:a", "2020-01-01T00:00Z")])
        text = """role "marker" {} forbid "f" { "*:update", exempt = "marker", tags = { env = "prodution" } }
            forbid "g" { "runs:cancel", entities = "account:b" }"""
        self.assertEqual(self.findings(text, graph, 'use "scalr"'),
                         [("unknown-tag-value", 2), ("unknown-entity", 3), ("inert-grant", None),
                          ("expired-grant", None)])
        out = self.ambit("lint", "-p", "policy.lua", "-d", "data.json", status=1).stdout
        self.assertIn('data.json: the grant of "user" to user:u at account:a expired at 2020-01-01T00:00:00Z', out)
