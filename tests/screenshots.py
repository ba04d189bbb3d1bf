#!/usr/bin/env python3
"""Takes pictures of the console on the example data.

    screenshots.py          rewrites the pictures in docs/images
    screenshots.py FOLDER   puts every page there: light and dark on a laptop, and light on a phone
"""
import sys
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent / "e2e"))

from browser import LAPTOP, PHONE, BrowserCase  # noqa: E402
from support import ROOT, data  # noqa: E402

QUESTION = {"subject": "user:ana", "scope": "stack:write", "resource": "stack:acme/web/prod"}
ALLOWED = {**QUESTION, "context": '{"mfa":true,"ticket":"CHG-42"}'}
RELEASER = {"name": "acme/releaser", "owner": "organization:acme", "doc": "Ships to dev and staging",
            "includes": ["stack-read"],
            "allow": [{"scopes": ["stack:write", "stack_deployment:*"], "tags": {"env": ["dev", "staging"]}}]}


class Screenshots(BrowserCase):
    def start(self):
        self.browser.devtools("Emulation.setScrollbarsHidden", hidden=True)
        self.open_console(self.store())
        self.change(put={"roles": [RELEASER]}, reason="A role for the release rota")
        self.change(put=data(grants=[("user:cleo", "acme/releaser", "project:acme/web", "2099-01-01T00:00:00Z"),
                                     ("team:acme/web", "stack-admin", "stack:acme/web/dev")]),
                    delete=data(grants=[("user:ben", "on-call", "organization:acme")]), reason="OPS-112: new rota")

    def for_the_docs(self):
        browser, images = self.browser, ROOT / "docs/images"
        browser.resize((1260, 648))
        browser.prefer("light")
        browser.go("check", **QUESTION)
        browser.see("CHG%-%d+")
        (images / "console.png").write_bytes(browser.picture())
        browser.resize((1260, 790))
        browser.go("roles")
        browser.type("Filter scopes", "stack:")
        browser.settle()
        (images / "console-roles.png").write_bytes(browser.picture())
        self.fill_in_a_grant()
        browser.click("Preview")
        browser.settle()
        (images / "console-preview.png").write_bytes(browser.picture())

    def fill_in_a_grant(self):
        self.browser.go("browse", ref="user:ana")
        self.browser.click("Grant a role")
        self.browser.type("Role", "stack-write")
        self.browser.type("Place", "project:acme/billing")

    def take(self, name):
        browser = self.browser
        for variant, size, scheme in (("phone", PHONE, "light"), ("dark", LAPTOP, "dark"), ("light", LAPTOP, "light")):
            browser.prefer(scheme)
            browser.resize(size)
            browser.settle()
            if size == PHONE:
                browser.resize((size[0], 2 * size[1]))
            (self.output / f"{name}-{variant}.png").write_bytes(browser.picture())

    def take_page(self, name, page, **parameters):
        self.browser.go(page, **parameters)
        self.take(name)

    def every_page(self, output):
        self.output, browser = output, self.browser
        output.mkdir(parents=True, exist_ok=True)
        self.take("check-empty")
        self.take_page("check-allowed", "check", **ALLOWED)
        self.take_page("check-denied", "check", **QUESTION)
        self.take_page("check-forbidden", "check", **QUESTION, context='{"ticket":"CHG-42"}')
        self.take_page("browse", "browse")
        self.take_page("browse-resource", "browse", ref="stack:acme/web/prod")
        self.take_page("browse-subject", "browse", ref="user:ana")
        self.fill_in_a_grant()
        self.take("grant")
        browser.click("Preview")
        self.take("grant-preview")
        self.take_page("roles", "roles")
        self.take_page("role", "roles", role="deployer")
        browser.go("roles", role="acme/releaser")
        browser.click("Edit")
        self.take("role-form")
        self.take_page("teams-token", "teams", team="web")
        browser.type("User's token", self.token("--as", "user:olga"))
        browser.click("Sign in")
        browser.see("Acting as")
        self.take("teams")
        self.take_page("teams-access", "teams", team="web", tab="access")
        self.take_page("history", "history")
        self.take_page("past", "browse", ref="user:ben", revision=1, now=self.history()[0]["time"])
        self.take_page("review", "review", scope="stack:write")
        browser.go("playground")
        browser.run("""const editor = document.querySelector(".CodeMirror").CodeMirror;
                       editor.setValue(editor.getValue().replace('"dev", "staging"', '"dev"'))""")
        self.take("playground")
        browser.click("Sign out")
        self.take("sign-in")


def main():
    Screenshots.setUpClass()
    case = Screenshots()
    try:
        case.setUp()
        case.start()
        if len(sys.argv) > 1:
            case.every_page(Path(sys.argv[1]))
        else:
            case.for_the_docs()
        case.tearDown()
    finally:
        case.doCleanups()
        Screenshots.doClassCleanups()


if __name__ == "__main__":
    main()
