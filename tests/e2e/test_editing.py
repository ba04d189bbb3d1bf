"""Shell completion and editor annotations."""
import os
import re
import subprocess

from support import AMBIT, ROOT, Case


class Editing(Case):
    def complete(self, line):
        script = self.ambit("completion", "bash").stdout + """
            COMP_LINE=$1 COMP_POINT=${#1}; _ambit; printf '%s\\n' "${COMPREPLY[@]}" """
        env = {**os.environ, "PATH": f"{os.path.dirname(AMBIT)}:{os.environ['PATH']}"}
        return subprocess.check_output(["bash", "-c", script, "bash", line], cwd=self.folder, env=env,
                                       text=True).split()

    def test_bash_completes_commands_options_and_scopes(self):
        self.write("p.lua", 'use "pulumi" scope "stack:w$(touch${IFS}ran)" {}')
        self.assertEqual(self.complete("ambit ch"), ["check"])
        self.assertEqual(self.complete("ambit -p p.lua test --cov"), ["--coverage"])
        self.assertEqual(self.complete("ambit list s"), ["subjects", "scopes"])
        self.assertEqual(self.complete("ambit explain --format m"), ["mermaid"])
        self.assertEqual(self.complete("ambit diff --format m"), ["markdown"])
        self.assertEqual(self.complete("ambit check -p p.lua user:a stack:w"), ["write"])
        self.assertEqual(self.complete("ambit check -p "), [])
        self.assertFalse((self.folder / "ran").exists())

    def test_zsh_completes_commands_options_and_scopes(self):
        def offered(line):
            script = ('compdef() {}; _files() {}; '
                      'compadd() { [[ $1 == -a ]] && print -l -- ${(P)2} || print -l -- $@ }\n'
                      + self.ambit("completion", "zsh").stdout + 'words=("$@"); CURRENT=$#; _ambit')
            return subprocess.check_output(["zsh", "-fc", script, "zsh", AMBIT,
                                            *line.split()], cwd=self.folder, text=True).split()

        self.write("p.lua", 'use "pulumi"')
        self.assertIn("explain", offered("ex"))
        self.assertIn("--coverage", offered("-p p.lua test --cov"))
        self.assertIn("subjects", offered("list s"))
        self.assertIn("stack:write", offered("check -p p.lua user:a stack:w"))

    def test_fish_gets_every_command(self):
        commands = re.findall(r"^  ([a-z-]+)  +[A-Z]", self.ambit("--help").stdout, re.M)
        self.assertIn("repl", commands)
        self.assert_says(self.ambit("completion", "fish").stdout, *commands)

    def test_the_annotations_cover_the_whole_vocabulary(self):
        annotated = set(re.findall(r"^(?:function )?(\w+)(?:\(| = )", self.ambit("editor-annotations").stdout, re.M))
        self.write("p.lua", 'scope "s" {} permit "p" { "s", when = function() '
                   'for name in pairs(_ENV) do print(name) end return true end }')
        reads = self.json("explain", "-p", "p.lua", "a:b", "s", "c:d")["granted_by"][0]["condition"]["reads"]
        standard = set("_VERSION assert error ipairs math next pairs print require select string table tonumber "
                       "tostring type utf8".split())
        only_while_loading = {"edition", "context", "present", "absent"}
        for_tests = set(re.findall(r'"(\w+)"', (ROOT / ".luacheckrc").read_text().split("stds.policy_test")[1]
                                   .split("}")[0]))
        self.assertEqual(annotated, {read["value"] for read in reads} - standard | for_tests | only_while_loading)

    def test_the_annotations_know_a_policys_context(self):
        self.write("p.lua", 'edition(2) scope "s" {} context { ip = "ip", ["a-b"] = { "integer" }, d = { x = "any" } }')
        self.assertIn('---@class Context\n---@field ["a-b"] integer[]\n---@field d {x: any}\n---@field ip string\n\n',
                      self.ambit("editor-annotations", "-p", "p.lua").stdout)
