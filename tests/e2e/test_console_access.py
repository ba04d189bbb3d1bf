"""The console as a whole: signing in, what each token sees, the past, the keyboard, and users' text."""
import json

from browser import DOWN, ENTER, ESCAPE, LAPTOP, PHONE, RIGHT, TAB, BrowserCase, address
from support import data, example

QUESTION = {"subject": "user:ben", "scope": "stack:delete", "resource": "stack:acme/web/dev",
            "context": '{"severity":1}'}
ROLE = {"name": "acme/viewer", "owner": "organization:acme", "allow": [{"scopes": ["stack:read"]}]}
# Each of these shows a button that writes, to an admin in the present.
WRITING_PAGES = [("check", {**QUESTION, "subject": "user:cleo"}, "Grant it…"), ("browse", {}, "Revoke"),
                 ("browse", {"ref": "user:ana", "tab": "groups"}, "Add to a group"),
                 ("browse", {"ref": "team:acme/web", "tab": "members"}, "Add a member"),
                 ("roles", {}, "New role"), ("roles", {"role": "acme/viewer"}, "Edit")]
WRITING_BUTTONS = r"Grant it|Grant a role|Revoke|Add |Set a tag|Remove|New role|Edit$"


class Session(BrowserCase):
    def test_the_code_signs_in_once_and_leaves_the_address(self):
        self.open_console(example("pulumi"))
        browser = self.browser
        self.assertEqual(browser.url(), f"{self.daemon.url}/console/#/check")
        self.assertEqual(browser.run("return [document.cookie, localStorage.length]"), ["", 0])
        browser.click("Sign out")
        browser.see("Sign in")
        self.assertEqual(browser.run("return sessionStorage.length"), 0)
        self.expect_failure(401, "/v1/sign-in")
        browser.visit(self.daemon.ready["link"])
        browser.see("That link did not sign you in")
        self.assertNotIn("code", browser.url())
        self.assertNotIn(self.daemon.token, self.daemon.log)

    def test_a_shared_address_survives_signing_in_and_a_new_tab_needs_no_token(self):
        self.daemon, browser = self.serve(*self.store()), self.browser
        shared = f"{self.daemon.url}/console/{address('check', **QUESTION)}"
        browser.visit(shared)
        self.expect_failure(401, "/v1/caller")
        browser.type("Token", "not-a-token", then=ENTER)
        browser.wait(lambda: browser.text("[role=alert]"), "A refusal")
        browser.type("Token", self.daemon.token, then=ENTER)
        browser.see("Allowed")
        first = browser.command("GET", "/window")
        browser.command("POST", "/window", browser.command("POST", "/window/new"))
        browser.visit(shared)
        browser.see("Allowed")
        browser.click("Sign out")
        browser.see("Sign in")
        browser.command("DELETE", "/window")
        browser.command("POST", "/window", {"handle": first})
        browser.see("Sign in")
        self.assertEqual(browser.url(), shared)

    def writing_buttons(self):
        return self.browser.run("""return [...document.querySelectorAll("main button")]
            .map(each => each.ariaLabel || each.innerText).filter(name => name.match(arguments[0]))""", WRITING_BUTTONS)

    def test_only_an_admin_in_the_present_sees_a_way_to_write(self):
        options, browser = self.store(), self.browser
        self.open_daemon(options)
        self.change(put={"roles": [ROLE]})
        for page, parameters, button in WRITING_PAGES:
            browser.go(page, **parameters)
            self.assertIn(button, [name[:len(button)] for name in self.writing_buttons()])
            browser.go(page, **parameters, revision=2)
            self.assertEqual((self.writing_buttons(), browser.texts("[role=alert]")), ([], []))
        browser.go("check")
        browser.click("Sign out")
        browser.type("Token", self.token("--read"), then=ENTER)
        browser.see("Read-only token")
        self.assertEqual(browser.texts(".sidebar nav a"), ["Check", "Browse", "Roles", "Teams", "History", "Review"])
        for page, parameters, _ in WRITING_PAGES:
            browser.go(page, **parameters)
            self.assertEqual((self.writing_buttons(), browser.texts("[role=alert]")), ([], []))

    def test_the_past_is_opened_from_the_history_and_lasts_until_it_is_left(self):
        self.open_daemon(self.store())
        browser = self.browser
        self.change(delete=data(grants=[("user:ben", "on-call", "organization:acme")]), reason="The rota ended")
        browser.go("history")
        browser.see("The rota ended", "Removed", "user:ben holds on-call at organization:acme", "admin-token",
                    within=".change:first-child")
        browser.click("44 added, 0 removed")
        browser.see("Only 20 of the 44 entries are shown")
        browser.click("Download the whole change")
        self.assertEqual(len(json.loads(browser.downloaded("*.json"))["changes"][0]["added"]["grants"]), 12)
        browser.click("View as of revision 1")
        browser.see("You are viewing the past", "revision 1", "All grants", "on-call")
        browser.click("Review")
        browser.see("You are viewing the past", "Access report", "on-call")
        browser.click("Check")
        for label in ("Subject", "Scope", "Resource"):
            browser.type(label, QUESTION[label.lower()])
        browser.type("severity integer", "1", then=ENTER)
        browser.see("You are viewing the past", "Allowed")
        browser.click("Return to the present")
        browser.see("Denied")
        self.assertEqual(browser.texts(".banner"), [])
        browser.command("POST", "/back")
        browser.see("You are viewing the past", "Allowed")

    def test_the_history_is_searched_and_paged_and_a_typed_time_opens_the_past(self):
        self.open_daemon(self.store())
        browser = self.browser
        for number in range(21):
            self.change(put=data([f"user:u{number}"]), reason=f"Hire {number}")
        browser.go("history")
        browser.click("Older changes")
        browser.see("Hire 0", "Imported")
        browser.type("Search callers, reasons and entries", " USER:u17 ")
        browser.wait(lambda: browser.texts(".change h2") == ["Hire 17"], "The match")
        self.assertTrue(browser.url().endswith("search=USER:u17"))
        browser.go("history", search="hire nobody")
        browser.see("No change matches", "Every word must be in one entry")
        # Typing into this control depends on the locale. The time must lie after the last change and before now.
        browser.run("""const input = document.querySelector("[type=datetime-local]");
                       input.value = new Date().toISOString().slice(0, -1);""")
        browser.click("View as of this time")
        browser.see("You are viewing the past", "revision 22")
        browser.go("roles", as_of=browser.run("return new Date().toISOString()"))
        browser.see("You are viewing the past", "revision 22", "deployer")
        self.expect_failure("4..", "/v1/entities")
        browser.go("browse", revision=99)
        browser.see("99", within="[role=alert]")
        self.assertNotRegex(browser.text(), "You are viewing|Try again")

    def test_a_copy_says_so_and_saves_nothing(self):
        original, browser = self.serve(*self.store()), self.browser
        self.open_console(["--connect", original.url], env={"AMBIT_TOKEN": self.token("--read")})
        browser.go("browse", ref="user:ben")
        browser.see("This is a read-only copy", "revision 1")
        browser.click("Revoke on-call from user:ben at organization:acme")
        browser.see("previewed but not saved")
        self.assertNotIn("Save", browser.texts("dialog button"))
        browser.click("Done")
        original.change(put=data(["user:new"]))
        browser.click("Take a new copy")
        browser.see("revision 2", "user:new")
        browser.go("browse", revision=1)
        browser.see("The past cannot be shown")
        self.assertNotIn("You are viewing", browser.text())

    def test_the_keyboard_alone_asks_a_question_and_works_tabs_and_dialogs(self):
        self.open_daemon(self.store())
        browser = self.browser
        browser.press(TAB)
        self.assertEqual(browser.focused(), "Skip to the page")
        browser.press(ENTER)
        for label, typed, wanted in [("Subject", "cle", "user:cleo"), ("Scope", "stack:rea", "stack:read"),
                                     ("Resource", "web/pro", "stack:acme/web/prod")]:
            browser.press(TAB + typed)
            self.assertEqual(browser.focused(), label)
            browser.wait(lambda: browser.texts("[role=option] .name")[:1] == [wanted], wanted)
            browser.press(DOWN + ENTER)
        browser.press(ENTER)
        browser.see("Allowed", "user:cleo may stack:read on stack:acme/web/prod")

        browser.go("browse", ref="user:cleo")
        browser.click("Grants held")
        browser.press(RIGHT)
        self.assertEqual(browser.focused(), "What it can do")
        browser.see("auditor", within="[role=tabpanel]")
        browser.click("Grants held")
        browser.press(TAB + TAB + ENTER)
        self.assertEqual(browser.focused(), "Role")
        browser.press("aud" + ESCAPE)
        self.assertEqual(browser.field("Role", "ariaExpanded"), "false")
        browser.press(ESCAPE)
        self.wait_for_dialog_to_close()
        self.assertEqual(browser.focused(), "Grant a role")

    def test_the_theme_follows_the_system_until_it_is_switched(self):
        self.open_daemon(example("pulumi"))
        browser = self.browser

        def is_dark():
            return browser.run("return getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] < 128")

        browser.prefer("dark")
        self.assertTrue(is_dark())
        browser.click("Switch between light and dark")
        browser.command("POST", "/refresh")
        browser.settle()
        self.assertFalse(is_dark())

    def test_users_text_stays_text_and_fits_a_phone_on_every_page(self):
        def odd(name):
            return f"<img src=x class=injected>{name} \"'&amp;%2F#?a=b+c/" + "w" * 70

        user, stack, team = f"user:{odd('u')}", f"stack:acme/{odd('s')}", f"team:acme/{odd('t')}"
        role, tags = odd("r"), {odd("k"): odd("v"), "__proto__": "p"}
        policy = f"""edition(2) use "pulumi" context {{ note = "string" }}
            forbid {json.dumps(odd("f"))} {{ "stack:write", reason = {json.dumps(odd("why"))},
              when = function(req) error(req.context.note) end }}"""
        graph = data(["organization:acme", ("project:acme/p", "organization:acme"), (stack, "project:acme/p", tags),
                      (team, "organization:acme", None, {"description": odd("d")}), user],
                     [(user, team), (user, "organization:acme")], [(team, role, stack), (user, "team-admin", team)])
        graph["roles"] = [{"name": role, "owner": "organization:acme", "doc": odd("doc"),
                           "allow": [{"scopes": ["stack:*"], "tags": {key: [value] for key, value in tags.items()}}]}]
        self.open_console(self.store(policy=policy, graph=graph))
        browser = self.browser
        browser.resize(PHONE)
        self.addCleanup(browser.resize, LAPTOP)

        def shows(*texts):
            browser.see(*texts)
            browser.settle()
            self.assertEqual(browser.run("""return [document.querySelectorAll(".injected").length,
                ...[document.documentElement, ...document.querySelectorAll("dialog")]
                  .filter(each => each.scrollWidth > each.clientWidth).map(each => each.tagName)]"""), [0], texts)

        browser.go("check", subject=user, scope="stack:write", resource=stack, context=json.dumps({"note": odd("e")}))
        shows("Denied", user, team, role, stack, odd("f"), odd("why"), odd("e"))
        browser.click(stack)
        shows(f"{odd('k')}={odd('v')}", "__proto__=p", "Who has access", user)
        browser.click("Set a tag")
        browser.type("Key", "__proto__")
        browser.type("Value", odd("new"), then=ENTER)
        shows(f"__proto__={odd('new')}", f"{user} lose")
        self.save(odd("reason"))
        self.assertIn({"ref": stack, "parent": "project:acme/p", "tags": {**tags, "__proto__": odd("new")}},
                      self.stored("entities"))
        self.expect_failure(404, "/v1/entity")
        for page, parameters, texts in [
                ("browse", {"search": odd("u")}, [user, "1 match", role]), ("browse", {"ref": user}, [team, stack]),
                ("browse", {"ref": "user:<img src=x class=injected>"}, ["<img src=x"]),
                ("roles", {}, [role]), ("history", {}, [odd("reason"), odd("new")]),
                ("review", {"subject": user}, [user, team]), ("playground", {}, ["<img src=x", "No tests"]),
                ("roles", {"role": role}, [odd("doc"), "__proto__"])]:
            browser.go(page, **parameters)
            shows(*texts)
        browser.click("Edit")
        shows("Add a tag test", odd("v"))
        browser.go("teams", team=odd("t"))
        browser.type("User's token", self.token("--as", user), then=ENTER)
        shows(odd("t"), odd("d"), "Team admin")
