"""Runs the examples in the README and docs, and holds the docs against the code.

A block whose info string names a file, as in "lua policy.lua", is saved as that file. Any other Lua
block must load. In a console block each "$" line is run and must print what follows it, where a line
of "..." stands for any lines.
"""
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from daemon import DaemonCase
from manual import PAGES, code_blocks
from support import AMBIT, ROOT, SANITIZED

PROMPT = re.compile(r"(ambit|debug|  \.\.\.)> ")


class Docs(DaemonCase):
    def run_command(self, command, lines):
        if command.endswith(" &"):
            self.port = self.serve(*shlex.split(command)[2:-1], env=self.env).url.rsplit(":", 1)[1]
            return self.assertEqual(lines, ["listening on http://127.0.0.1:8181"])
        if command.startswith("export "):
            name, value = command[7:].split("=", 1)
            self.env[name] = subprocess.check_output(["bash", "-c", f"printf %s {value}"], cwd=self.folder,
                                                     env=self.env, text=True)
            return None
        typed = "".join(PROMPT.sub("", line) + "\n" for line in lines if PROMPT.match(line))
        out = subprocess.run(["bash", "-c", command.replace("8181", self.port)], cwd=self.folder, input=typed,
                             text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=self.env).stdout
        wanted = "".join(r"(.*\n)*?" if line.strip() == "..." else re.escape(line) + "\n"
                         for line in lines if not PROMPT.match(line))
        self.assertTrue(re.fullmatch(wanted, out.rstrip("\n") + "\n" * bool(out)), f"$ {command}\n{out}")

    def run_block(self, info, body):
        kind, *name = info.split()
        if name:
            self.write(name[0], body)
        elif kind == "lua":
            self.ambit("catalog", "-p", self.write("snippet.lua",
                                                   'use "pulumi"\n' * ("entity_type" not in body) + body))
        elif kind == "console":
            for command, out in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", body, re.M):
                self.run_command(command, out.splitlines())
        elif kind == "sh":  # CI runs these itself
            for command in re.findall(r"^\./dev (\w+)", body, re.M):
                self.assertRegex((ROOT / "dev").read_text(), rf"\n  {command} ")
        else:
            self.assertIn(kind, ("text", "cmake"))  # test_build.py builds the one in CMake

    def test_every_example_runs(self):
        top = self.folder
        for page in PAGES:
            with self.subTest(page.name):
                self.folder, self.port = top / page.stem, "8181"
                (self.folder / "build").mkdir(parents=True)
                for built in (Path(AMBIT), *Path(AMBIT).parent.glob("libambit.so*")):
                    os.symlink(built, self.folder / "build" / built.name)
                for name in ("examples", "src"):
                    os.symlink(ROOT / name, self.folder / name)
                if SANITIZED:  # what links the library then needs the sanitizers too
                    self.write("build/cc", f'#!/bin/sh\nexec {shutil.which("cc")} -fsanitize="$AMBIT_SANITIZE" "$@"\n')
                    (self.folder / "build/cc").chmod(0o755)
                self.env = {**os.environ, "PATH": f"{self.folder}/build:{os.environ['PATH']}"}
                for info, body in code_blocks(page.read_text()):
                    self.run_block(info, body)

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), (page.name, path))
                if anchor:
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
                                           for title in re.findall(r"^#+ (.*)", target.read_text(), re.M)])

    def test_the_readme_leads_to_every_page_and_every_picture_is_shown(self):
        text = "".join(page.read_text() for page in PAGES)
        for page in PAGES[1:]:
            self.assertIn(f"](docs/{page.name})", PAGES[0].read_text())
        for picture in (ROOT / "docs/images").iterdir():
            self.assertIn(f"images/{picture.name})", text)

    def test_the_pages_use_the_words_of_concepts_and_not_these(self):
        for page in PAGES:
            prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text())
            self.assertEqual(re.findall(r"(?i)\b(?:yields?|live|inert|reach(?:es)?|types\sthat\sact)\b", prose), [],
                             page.name)

    def test_the_page_of_commands_groups_them_as_help_does(self):
        in_help = {title: set(re.findall(r"^  (\S+)", lines, re.M)) for title, lines in re.findall(
            r"^(.*):\n((?:  [a-z-]+  +[A-Z].*\n)+)", self.ambit("--help").stdout, re.M)}
        table = (ROOT / "docs/commands.md").read_text().split("\n## ")[0]
        in_docs, job = {}, None
        for title, commands in re.findall(r"^\|([^|]*)\|([^|]*`[^|]*)\|", table, re.M):
            job = title.strip() or job
            in_docs.setdefault(job, set()).update(re.findall(r"`(.*?)`", commands))
        self.assertIn("grant", in_help["Change the data in a store"])
        self.assertEqual(in_docs, in_help)

    def test_every_limit_is_documented_with_its_value(self):
        in_code = [limit for header in ROOT.glob("src/**/limits.h")
                   for limit in re.findall(r"LIMIT_(\w+) = (\d+)", header.read_text())]
        in_docs = re.findall(r"^\| `(\w+)` \| ([\d,]+) ", (ROOT / "docs/security.md").read_text(), re.M)
        self.assertEqual(sorted((name, value.replace(",", "")) for name, value in in_docs), sorted(in_code))

    def test_every_option_is_documented(self):
        text = "".join(page.read_text() for page in PAGES)
        for command in re.findall(r"^  ([a-z-]+)  +[A-Z]", self.ambit("--help").stdout, re.M):
            for option in re.findall(r"^ +(?:-\w, )?(--[\w-]+)", self.ambit(command, "--help").stdout, re.M):
                self.assertIn(option, text)
