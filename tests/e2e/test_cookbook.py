"""Each recipe of the cookbook works alone, and its test catches the slip that it warns of.

test_docs.py runs the recipes together.
"""
import shutil
import subprocess
from itertools import product
from pathlib import Path

from manual import code_blocks
from support import AMBIT, ROOT, Case

SECTIONS = dict(section.split("\n", 1) for section in (ROOT / "docs/cookbook.md").read_text().split("\n## ")[1:])
SHARED = "What the recipes share"
WORLD = ["-p", "policy", "-d", "policy/data.yaml"]

# A recipe's title, the right text in its policy, and the slip.
SLIPS = [
    (SHARED, "is_not", ""),
    ("Office hours", '"Europe/Berlin"', '"+01:00"'),
    ("Office hours", ', "Europe/Berlin"', ""),
    ("Office hours", "t.weekday > 5 or ", ""),
    ("Office hours", " or t.hour >= 18", ""),
    ("A change freeze", "2028-01-03T00:00", "2028-01-02T00:00"),
    ("An office network", 'not (has(req.context, "ip") and in_cidr', '(has(req.context, "ip") and not in_cidr'),
    ("Break-glass", 'exempt = "break-glass",', ""),
    ("Contractors", '{ member_of = "team:acme/contractors" }', '"team:acme/contractors"'),
    ("Contractors", 'is_not { "dev", "staging" }', '"production"'),
    ("Contractors", '"*", except = "stack:read"', '"stack:write", "stack:decrypt", "stack:export"'),
    ("Contractors", '"team:create_token", ', ""),
    ("An author may not approve", 'author.type ~= "user" or ', ""),
    ("An author may not approve", 'req.subject.type ~= "user" or ', ""),
    ("A CI token with less than its owner", '"*", except = { "stack-read", "stack:write" }', '"stack:delete"'),
    ("A suspended user", '{ member_of = "team:suspended" }', '"user:ana"'),
    ("Resources that Ambit does not store", 'env = "dev"', 'env = is_not "production"'),
]


class Cookbook(Case):
    def save(self, title, right="", slip=""):
        """Makes the folder `policy` of what the recipes share and this one."""
        shutil.rmtree(self.folder / "policy", ignore_errors=True)
        self.save_files(SECTIONS[SHARED] + SECTIONS[title], right, slip)

    def save_files(self, text, right="", slip=""):
        for info, body in code_blocks(text):
            if " " in info:
                name = info.split()[1]
                self.write(name, body if name.endswith("_test.lua") else body.replace(right, slip))

    def test_each_recipe_passes_alone_and_lint_finds_nothing(self):
        tested = [title for title, text in SECTIONS.items() if "_test.lua" in text]
        self.assertEqual(set(tested), {title for title, _, _ in SLIPS})
        for title, model in product(tested, ("pulumi", "pulumi-strict", "pulumi-2026")):
            with self.subTest(title, model=model):
                self.save(title, 'use "pulumi"', f'use "{model}"')
                self.ambit("test", *WORLD)
                self.ambit("lint", *WORLD)

    def test_a_deployer_cannot_get_round_the_clock_by_way_of_a_tag(self):
        for title in ("Office hours", "A change freeze", "Break-glass"):
            self.save(title)
            for scope, stack, now in [("stack_tags:update", "prod", "2027-12-17T10:00Z"),
                                      ("stack:write", "untagged", "2027-12-25T02:00Z")]:
                self.assertEqual(self.reason(WORLD, "user:ana", scope, f"stack:acme/web/{stack}", "--now", now),
                                 "forbidden", title)

    def test_the_recipes_can_be_added_to_the_tutorials_policy(self):
        for page in ("cookbook", "tutorial"):  # both have a policy.lua, and the tutorial's stays
            self.save_files((ROOT / f"docs/{page}.md").read_text())
        tables = ["entities.csv", "memberships.csv", "grants.csv"]
        self.write("policy/policy.lua", (self.folder / "policy/policy.lua").read_text().replace("CHG-", "CHG%-"))
        self.write("entities.csv", (self.folder / "entities.csv").read_text() + "team:suspended,,\n")
        self.ambit("import", "-p", "policy", "--store", "acme.db", *tables)
        self.ambit("test", "-p", "policy", "--store", "acme.db")

    def test_each_slip_loads_and_fails_the_recipes_test(self):
        for title, right, slip in SLIPS:
            with self.subTest(title, slip=slip):
                self.save(title, right, slip)
                self.assertIn("FAIL", self.ambit("test", *WORLD, status=1).stdout)

    def test_the_script_for_a_pull_request_fails_on_an_error_and_not_on_a_change(self):
        def run(old):
            return subprocess.run(["sh", "check-policy.sh", old, "policy", "policy/data.yaml"], cwd=self.folder,
                                  env={"PATH": f"{Path(AMBIT).parent}:/usr/bin:/bin"}, capture_output=True, text=True)

        self.save("Checking a pull request")
        shutil.move(self.folder / "policy", self.folder / "main")
        self.save("Contractors")
        changed = run("main")
        self.assertEqual(changed.returncode, 0, changed.stderr)
        self.assertIn("`user:cleo` loses", changed.stdout)
        self.assertNotEqual(run("missing").returncode, 0)
