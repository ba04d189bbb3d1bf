"""The console's Check, Browse, Review and Playground pages."""
from browser import DOWN, ENTER, BrowserCase
from support import CATALOG, data, example, request

PROD = {"subject": "user:ana", "scope": "stack:write", "resource": "stack:acme/web/prod"}
# Keeps back the answer to the next call of a route, even if the page gives the call up, until release() is called.
HOLD = """const [route] = arguments, real = fetch;
          window.fetch = (url, options) => {
            if (!url.includes(route)) return real(url, options);
            window.fetch = real;
            const answer = real(url, { ...options, signal: undefined })
              .then(async each => ({ ok: true, body: await each.text(), async text() { return this.body; } }));
            return new Promise(resolve => { window.release = async () => {
              resolve(await answer);
              await new Promise(done => setTimeout(done));
            }; });
          };"""


class Reading(BrowserCase):
    def test_an_answer_is_drawn_as_a_path_with_what_its_condition_read(self):
        self.open_daemon(example("pulumi"))
        browser = self.browser
        browser.go("check", **PROD)
        browser.see("Denied", "Near misses", "req.context.ticket is absent",
                    'The tag "env" must be "dev" or "staging", and it is "production"', "production-needs-mfa")
        browser.see("req.context.ticket is absent", "goes round a guardrail", within=".fix")
        self.assertEqual(browser.texts(".fix button"), [])
        browser.type("ticket string", "CHG-42")
        browser.see("the answer below is out of date")
        browser.click("Check", selector="button")
        browser.see("Forbidden by", "production changes need a second factor", "req.context.mfa is absent")
        browser.see("Look at the context first", "req.context.mfa is absent", "goes round a guardrail", within=".fix")
        self.assertEqual(browser.texts(".fix button"), [])
        browser.choose("mfa boolean", "true")
        browser.click("Check", selector="button")
        browser.see("Allowed", 'req.context.ticket = "CHG-42"')
        self.assertEqual(browser.texts(".path-good .step-name"),
                         ["user:ana", "team:acme/web", "deployer", "deployer", "stack:acme/web/prod"])
        browser.see('allow { "release", tags = { team = subject_tag "team" },', within="mark")
        self.assertNotIn("out of date", browser.text())
        browser.command("POST", "/back")
        browser.see("Forbidden by")
        self.assertEqual((browser.field("ticket string"), browser.field("mfa boolean")), ("CHG-42", ""))
        browser.go("check", **{**PROD, "subject": "user:anna"})
        browser.click("user:ana")
        browser.see("user:ana may not")

    def test_the_context_reaches_the_condition_exactly(self):
        policy = CATALOG + """context { n = "integer", flag = "boolean", text = "string", list = { "string" } }
            permit "exact" { "doc:read", when = function(req)
              return req.context.n == 9007199254740993 and not has(req.context, "flag") and not has(req.context, "text")
            end }"""
        self.open_daemon(self.world(policy, data(["user:a", "doc:d"])))
        browser, question = self.browser, {"subject": "user:a", "scope": "doc:read", "resource": "doc:d"}
        browser.go("check", **question, context='{"n":9007199254740992}')
        browser.see("Denied")
        browser.type("n integer", "9007199254740993", then=ENTER)
        browser.see("Allowed", "req.context.n = 9007199254740993")
        browser.type("n integer", "1.5", then=ENTER)
        browser.see("n must be an integer", "out of date")
        for beyond_the_form in ('{"n":9007199254740993,"text":""}', '{"n":1,"other":1}', '{"flag":"true","n":1}'):
            browser.go("check", **question, context=beyond_the_form)
            browser.see("Denied")
            self.assertEqual(browser.field("Context as JSON"), beyond_the_form)

    def test_an_answer_that_arrives_late_is_dropped(self):
        self.open_daemon(example("pulumi"))
        browser = self.browser
        browser.go("check", **PROD)
        browser.run(HOLD, "v1/explain")
        browser.type("Subject", "user:olga", then=ENTER)
        browser.see("Checking…")
        self.assertEqual(browser.texts(".decision"), [])
        browser.type("Subject", "user:cleo", then=ENTER)
        browser.see("user:cleo may not")
        browser.run("return release()")
        self.assertIn("user:cleo may not", browser.text(".decision"))

    def test_the_tree_is_walked_and_searched_and_long_lists_say_that_they_are_cut(self):
        docs = [(f"doc:d{number:02}", "folder:f", {"n": f"x{number}"}) for number in range(60)]
        self.open_daemon(self.world(CATALOG + 'role "reader" { allow { "doc:read" } }', data(
            ["folder:f", "user:a", "team:t", *docs], [("user:a", "team:t")], [("team:t", "reader", "folder:f")])))
        browser = self.browser
        browser.go("browse")
        browser.click("Contents of folder:f")
        browser.click("Show more (50 of 60 shown)")
        browser.click("doc:d59")
        browser.see("n=x59", "user:a", "reader at folder:f", "through team:t", "doc:read", within=".entity")
        browser.type("Search refs and tags", " n=x42 ")
        browser.wait(lambda: browser.texts(".tree a") == ["doc:d42"], "The match")
        browser.go("browse", ref="folder:f", tab="contents")
        browser.see("1–50 of 60")
        browser.click("Next")
        browser.see("51–60 of 60", "doc:d59", within=".entity")
        browser.go("browse", ref="user:a", tab="reach")
        self.assertEqual(browser.texts("td[data-label=Resources]"), ["60"])
        browser.click("Who has access")
        browser.see("No scope can be asked about")

    def test_the_report_is_filtered_and_downloaded_and_a_slip_is_not_an_empty_report(self):
        self.open_daemon(example("pulumi"))
        browser = self.browser
        browser.go("review")
        for label, text in (("Subjects", "user:ana, user:ben ,user:olga"), ("Scopes", "stack:write"),
                            ("Resource tags", "env=production")):
            browser.type(label, text)
        browser.see("the report below is out of date")
        browser.click("Run report")
        browser.see("4 rows.", "Only stored resources are counted")
        self.assertEqual(browser.texts("td[data-label=Subject]"), ["user:ana", "user:ben", "user:ben", "user:olga"])
        browser.click("Download CSV")
        self.assertEqual(browser.downloaded("*.csv").splitlines(), self.ambit(
            "report", *example("pulumi"), "--subject", "user", "--scope", "stack:write", "--tag", "env=production",
            "--format", "csv").stdout.splitlines())
        browser.run("""const real = fetch;
                       window.fetch = async (...call) => {
                         window.fetch = real;
                         return new Response((await real(...call)).body, { headers: [
                           ["Ambit-Warning", "one%2C%20caf%C3%A9"], ["Ambit-Warning", "two"]] });
                       }""")
        browser.click("Download CSV")
        browser.see("About the downloaded file: one, café", "About the downloaded file: two")
        browser.downloaded("*.csv")
        self.expect_failure(400, "/v1/report")
        browser.go("review", tag="env=prodcution")
        self.assertIn("prodcution", browser.text("[role=alert]"))
        self.assertNotIn("rows", browser.text("main"))

    def test_a_report_too_large_to_count_is_still_paged(self):
        users = [f"user:u{number:03}" for number in range(900)]
        self.open_daemon(self.world(CATALOG + 'role "reader" { allow { "doc:read" } }',
                                    data(["doc:d", *users], grants=[(user, "reader", "doc:d") for user in users])))
        browser = self.browser
        browser.go("review")
        browser.see("1–50, and there are more", "the rows are not counted")
        browser.click("Next")
        browser.see("51–100")
        self.assertEqual(browser.texts("td[data-label=Subject]"), users[50:100])

    def test_a_draft_is_loaded_linted_tested_and_compared_and_never_saved(self):
        self.open_console(self.store())
        browser, saved = self.browser, (self.folder / "policy/policy.lua").read_text()

        def edit(text):
            browser.run("document.querySelector('.CodeMirror').CodeMirror.setValue(arguments[0])", text)

        browser.go("playground")
        browser.see("No findings", "7 passed", "No access changes")
        browser.run(HOLD, "v1/draft")
        edit(saved + "-- harmless")
        browser.wait(lambda: browser.run("return Boolean(window.release)"), "The request")
        edit(saved + "role 'broken' {")
        browser.run("return release()")
        self.assertNotIn("No findings", browser.text())
        browser.see("1 error", "policy.lua:", "Not run")
        draft = saved.replace('"dev", "staging"', '"dev"') + 'permission_set "spare" { "stack:read" }\n'
        edit(draft)
        browser.see("1 failed", "a deployer ships to dev and staging", "token:web-ci", "Access changes", "1 finding")
        browser.go("check")
        browser.go("playground")
        browser.click("Download")
        self.assertEqual(browser.downloaded("policy.lua"), draft)
        self.assertEqual((self.folder / "policy/policy.lua").read_text(), saved)
        self.assertTrue(self.daemon.admin("POST", "/access/v1/evaluation", request(
            "token:web-ci", "stack:write", "stack:acme/web/staging")).json["decision"])
        browser.click("Discard edits")
        browser.click("Discard")
        browser.see("7 passed")

    def test_a_failed_reload_and_a_draft_of_an_older_policy_are_pointed_out(self):
        policy = CATALOG + 'role "reader" { allow { require "lib.scope" } }'
        self.write("policy/lib/scope.lua", 'return "doc:read"')
        self.open_console(self.store(policy=policy, graph=data(["user:a", "doc:d"])))
        browser = self.browser

        def reload(text):
            self.write("policy/policy.lua", text)
            self.daemon.admin("POST", "/v1/policy/reload")

        browser.go("playground", file="policy/lib/scope.lua")
        browser.run("document.querySelector('.CodeMirror').CodeMirror.setValue('return \"doc:*\"')")
        browser.see("Tests that require policy/lib/scope.lua see the saved version", within="[aria-label=Tests]")
        reload("role 'broken' {")
        browser.click("Run again")
        browser.see("still uses the old policy", "policy.lua:1", within=".banner")
        browser.go("check", subject="user:a", scope="doc:read", resource="doc:d")
        browser.see("still uses the old policy", "Denied")
        reload(policy + "-- newer")
        browser.click("Check", selector="button")
        browser.wait(lambda: not browser.texts(".banner"), "The banner's end")
        browser.go("playground")
        browser.see("The saved policy has changed")
        self.assertEqual(browser.field("File"), "policy/lib/scope.lua")
        browser.click("Discard edits")
        browser.click("Discard")
        browser.wait(lambda: "has changed" not in browser.text(), "The warning's end")

    def test_without_codemirror_the_playground_has_a_plain_text_box(self):
        self.open_console(self.world(CATALOG))
        browser = self.browser
        browser.run("return import('./session.js').then(session => { session.caller().code_editor = false; })")
        browser.go("playground")
        browser.see("No tests")
        browser.type("The text of policy.lua", "\n\nrole 'broken' {")
        browser.click("policy.lua:3")
        self.assertEqual(browser.focused(), "The text of policy.lua")


class Writing(BrowserCase):
    def setUp(self):
        super().setUp()
        self.open_daemon(self.store())

    def test_the_smallest_fix_is_previewed_and_granted_with_a_reason(self):
        browser = self.browser
        browser.go("check", subject="user:cleo", scope="stack:write", resource="stack:acme/web/dev")
        browser.click("Grant it…")
        browser.click("Preview")
        browser.see("user:cleo holds release at stack:acme/web/dev, with no end", "user:cleo gains")
        browser.click("Save")
        browser.see("Give a reason")
        self.assertEqual(len(self.history()), 1)
        self.save("OPS-1")
        browser.see("Allowed")
        last = self.history()[-1]
        self.assertEqual((last["reason"], last["added"]["grants"]),
                         ("OPS-1", [{"to": "user:cleo", "role": "release", "at": "stack:acme/web/dev"}]))

    def test_an_empty_place_is_refused_and_everywhere_has_to_be_chosen(self):
        browser = self.browser
        browser.go("browse", ref="user:dev")
        browser.click("Grant a role")
        browser.type("Role", "auditor", then=ENTER)
        browser.see("Name a place")
        browser.choose("Where", "Everywhere")
        browser.click("Preview")
        browser.see("user:dev holds auditor everywhere, with no end")
        browser.click("Back")
        browser.choose("Expires", "After a while")
        browser.type("Duration", "8h", then=ENTER)
        browser.see("user:dev holds auditor everywhere, until")
        self.assertNotRegex(browser.text("dialog"), r"\dT\d\d:")
        shown = browser.run("return document.querySelector('dialog time').dateTime")
        self.save()
        self.assertIn({"to": "user:dev", "role": "auditor", "expires": shown}, self.stored("grants"))

    def test_a_stale_preview_saves_nothing_until_the_new_one_is_confirmed(self):
        browser, grant = self.browser, {"to": "team:acme/web", "role": "deployer", "at": "project:acme/web"}
        browser.go("browse", ref="team:acme/web")
        browser.click("Revoke deployer from team:acme/web at project:acme/web")
        browser.see("Who gains and who loses")
        self.assertNotIn("user:dev", browser.text("dialog"))
        self.change(put=data(memberships=[("user:dev", "team:acme/web")]))
        self.expect_failure(409, "/v1/changes")
        browser.type("Reason", "Reorganized", then=ENTER)
        browser.see("Nothing was saved", "This is a new preview", "user:dev", within="dialog")
        self.assertIn(grant, self.stored("grants"))
        browser.click("Save")
        self.wait_for_dialog_to_close()
        self.assertNotIn(grant, self.stored("grants"))
        self.assertNotIn("deployer", browser.text("table"))

    def test_tags_and_memberships_change_and_large_numbers_keep_their_digits(self):
        browser, entity = self.browser, {"ref": "user:ana", "properties": {"id": 9007199254740993}}
        self.change(put={"entities": [{**entity, "tags": {"team": "web"}}]})
        browser.go("browse", ref="user:ana", tab="groups")
        browser.click("Remove the tag team")
        browser.see("Changed", "The tag team=web is removed", within="dialog")
        self.assertEqual(browser.focused(), "Reason")
        self.save()
        self.assertIn(entity, self.stored("entities"))
        browser.click("Add to a group")
        browser.type("Group", " team:acme/payments ", then=ENTER)
        self.save()
        browser.click("Remove user:ana from team:acme/web")
        self.save()
        self.assertEqual({each["of"] for each in self.stored("memberships") if each["member"] == "user:ana"},
                         {"organization:acme", "team:acme/payments"})

    def test_typed_spaces_go_and_those_of_the_data_stay(self):
        browser, ref = self.browser, "user:spaced "
        self.change(put={"entities": [{"ref": ref, "tags": {" k ": "v"}}]})
        browser.go("check", **PROD)
        browser.type("Subject", " user:spaced ", then=ENTER)
        browser.see('"user:spaced" is not stored')
        browser.type("Subject", "spaced", then="")
        browser.see("user:spaced", within="[role=option]")
        browser.press(DOWN + ENTER + ENTER)
        browser.see("no_grant")
        browser.go("browse", ref=ref)
        browser.click("Set a tag")
        browser.type("Key", " env ")
        browser.type("Value", " production ", then=ENTER)
        self.save()
        browser.click("Remove the tag  k", selector="button[aria-label^=Remove]")
        self.save()
        self.assertIn({"ref": ref, "tags": {"env": "production"}}, self.stored("entities"))

    def test_a_write_without_an_answer_is_called_neither_saved_nor_failed(self):
        browser = self.browser
        browser.go("browse", ref="user:ana")
        browser.click("Remove the tag team")
        browser.see("Who gains and who loses")
        browser.run("""const real = fetch;
                       window.fetch = (...call) => real(...call).then(() => Promise.reject(new TypeError("lost")))""")
        browser.type("Reason", "Moved", then=ENTER)
        browser.see("It is not known whether the change was saved")
        self.assertNotRegex(browser.text(), "Saved as|Nothing was saved")
        self.assertEqual(self.history()[-1]["reason"], "Moved")
