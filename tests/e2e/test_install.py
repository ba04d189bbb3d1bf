"""Builds a clone, installs and packages it, removes the clone, and uses what is left."""
import gzip
import os
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from building import COMMAND_NEEDS, build, commit_working_tree, only_libraries, run
from daemon import Daemon
from support import ROOT, SANITIZED, Case

# Programs are linked against these, so a release may add to them and never take one away.
SYMBOLS = """check checker_close checker_open clause_free clause_is_exact clause_json clause_parameter_count
clause_parameters clause_sql clause_undecided_count clause_undecided_error clause_valid_until engine_change engine_close
engine_export engine_load_data engine_open engine_reload explain filter free reason_name results_at results_count
results_free results_have_more results_undecided_count results_undecided_error search status_name version""".split()
GIT_IDENTITY = {"GIT_CONFIG_COUNT": "2", "GIT_CONFIG_KEY_0": "user.name", "GIT_CONFIG_VALUE_0": "From Git",
                "GIT_CONFIG_KEY_1": "user.email", "GIT_CONFIG_VALUE_1": "git@example.org"}


@unittest.skipIf(SANITIZED, "it makes builds of its own")
class Install(Case):
    @classmethod
    def setUpClass(cls):
        cls.top = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.top)
        run("git", "clone", commit_working_tree(cls.top / "ambit.git"), cls.top / "clone")
        build(cls.top / "clone", cls.top / "gcc", "-DCMAKE_C_COMPILER=gcc", "-DCMAKE_INSTALL_PREFIX=/usr",
              "-DAMBIT_TESTS=OFF")
        cls.package = cls.make_package(DEBEMAIL="Builder <builder@example.org>")
        cls.maintainers = [cls.maintainer_with(**each) for each in (
            {"DEBEMAIL": "builder@example.org", "DEBFULLNAME": "A Builder"}, GIT_IDENTITY, {})]
        run("dpkg-deb", "-x", cls.package, cls.top / "unpacked")
        # As on a machine with only what the command needs, and with the tests left switched on.
        build(cls.top / "clone", cls.top / "clang", "-DCMAKE_C_COMPILER=clang", "-DCMAKE_BUILD_TYPE=Debug",
              "-DAMBIT_POSTGRESQL=OFF", "-DAMBIT_CURL=OFF", env=only_libraries(cls.top / "few", COMMAND_NEEDS))
        run("cmake", "--install", cls.top / "clang", "--prefix", cls.top / "small")
        for gone in ("clone", "gcc", "clang"):
            shutil.rmtree(cls.top / gone)
        cls.full, cls.small = cls.top / "unpacked/usr", cls.top / "small"
        run(cls.full / "bin/ambit", "init", "policy", cwd=cls.top)
        cls.world = [cls.top / "policy", cls.top / "policy/data.json"]

    @classmethod
    def make_package(cls, **identity):
        """Made by somebody who has no identity but the one given."""
        folder = Path(tempfile.mkdtemp(dir=cls.top))
        run("cpack", "-B", folder, cwd=cls.top / "gcc", umask=0o077,
            env={"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1", **identity})
        return next(folder.glob("*.deb"))

    @classmethod
    def maintainer_with(cls, **identity):
        try:
            return run("dpkg-deb", "-f", cls.make_package(**identity), "Maintainer").strip()
        except AssertionError as refusal:
            return str(refusal)

    def test_each_build_does_the_main_job(self):
        for prefix in (self.full, self.small):
            self.assertIn("2 passed", run(prefix / "bin/ambit", "test", "-p", "policy", cwd=self.top))
            self.assertIn("req.context.ticket is absent", run(
                prefix / "bin/ambit", "explain", "-p", self.world[0], "-d", self.world[1], "user:ana", "stack:write",
                "stack:acme/web/prod", status=1, cwd="/"))

    def test_the_unpacked_package_serves_every_file_of_the_console(self):
        daemon = Daemon(self, ["-p", self.world[0], "-d", self.world[1]], program=self.full / "bin/ambit")
        source = ROOT / "src/console"
        self.assertEqual(daemon.call("GET", "/console/").body, (source / "index.html").read_bytes())
        files = [*source.rglob("*.js"), *source.rglob("*.css")]
        self.assertGreater(len(files), 10)
        for path in files:
            self.assertEqual(daemon.call("GET", f"/console/{path.relative_to(source)}").body, path.read_bytes(), path)

    def test_libpq_and_libcurl_are_needed_only_by_what_uses_them(self):
        ambit, broken = self.full / "bin/ambit", self.top / "broken"
        broken.mkdir()
        for name in ("libpq.so.5", "libcurl.so.4"):
            (broken / name).write_text("not a library")
        more = {"env": {"LD_LIBRARY_PATH": str(broken), "AMBIT_TOKEN": "any"}, "input": "", "cwd": self.top}
        self.assertIn("2 passed", run(ambit, "test", "-p", "policy", **more))
        self.assertIn("needs the library libpq.so.5",
                      run(ambit, "export", "--store", "postgresql:///none", status=2, **more))
        self.assertIn("needs the library libcurl.so.4",
                      run(ambit, "repl", "--connect", "unix:none.sock", status=2, **more))

    def test_parts_that_are_switched_off_say_so(self):
        ambit = self.small / "bin/ambit"
        self.assertIn("without PostgreSQL", run(ambit, "export", "--store", "postgresql:///none", status=2))
        self.assertIn("without libcurl", run(ambit, "repl", "--connect", "unix:none.sock", status=2, input="",
                                             env={"AMBIT_TOKEN": "any"}))

    def test_the_libraries_export_the_header_and_nothing_else(self):
        header = (self.full / "include/ambit.h").read_text()
        self.assertEqual(sorted(re.findall(r"^AMBIT_API [^(]*ambit_(\w+)\(", header, re.M)), SYMBOLS)
        for prefix in (self.full, self.small):
            shared, = prefix.rglob("libambit.so")
            for option, library in (("-D", shared), ("-g", shared.with_suffix(".a"))):
                found = re.findall(r"^\w+ \w (\S+)", run("nm", "--defined-only", option, library), re.M)
                self.assertEqual(sorted(found), [f"ambit_{name}" for name in SYMBOLS])
            linked = run("readelf", "-d", shared)
            self.assertIn("soname: [libambit.so.0]", linked)
            self.assertNotRegex(linked, "libuv|sqlite|libpq|ssl")

    def test_an_outside_cmake_project_links_both_libraries(self):
        build = self.top / "embed"
        run("cmake", "-S", self.full / "share/doc/ambit/examples/embed", "-B", build,
            f"-DCMAKE_PREFIX_PATH={self.full}")
        run("cmake", "--build", build)
        ask = [build / "check", *self.world, "user:ana", "stack:write"]
        self.assertEqual(run(*ask, "stack:acme/web/dev"), "granted\n")
        self.assertEqual(run(*ask, "stack:acme/web/prod", status=1), "condition_failed\n")
        self.assertIn("has no colon", run(*ask, "dev", status=1))
        self.assertEqual(run(build / "loop", *self.world), "in the team: allow\nafter leaving the team: deny\n")

    def test_a_cpp_host_with_its_own_lua_links_by_pkg_config(self):
        found, = self.full.rglob("ambit.pc")
        for options, how in (([], "-lambit"), (["--static"], "-l:libambit.a")):
            flags = run("pkg-config", "--cflags", "--libs", *options, found, "lua5.4").replace("-lambit", how).split()
            run("g++", "-Wall", "-Wextra", "-pedantic", "-Werror", ROOT / "tests/e2e/hosts/own_lua.cpp", *flags,
                f"-Wl,-rpath,{found.parent.parent}", "-o", self.top / "host")
            self.assertEqual(run(self.top / "host", *self.world), "condition_failed\tgranted\tnil\ttable\n")

    def test_a_wholly_static_program_links_by_pkg_config(self):
        found, = self.full.rglob("ambit.pc")
        flags = run("pkg-config", "--cflags", "--libs", "--static", found).split()
        run("gcc", "-static", ROOT / "examples/embed/check.c", *flags, "-o", self.top / "static")
        self.assertEqual(run(self.top / "static", *self.world, "user:ana", "stack:write", "stack:acme/web/dev"),
                         "granted\n")

    def test_the_package_names_what_it_needs_and_holds_its_parts(self):
        needs = run("dpkg-deb", "-f", self.package, "Depends")
        for name in ("liblua5.4", "libuv1", "libyajl2", "libsqlite3", "libssl3", "libpq5", "libcurl4", "libedit2",
                     "libcsv3", "libyaml-0-2", "tzdata"):
            self.assertIn(name, needs)
        for path in ("ambit/policies/scalr.lua", "ambit/editor/ambit.lua", "bash-completion/completions/ambit",
                     "fish/vendor_completions.d/ambit.fish", "ambit/completion.zsh", "doc/ambit/docs/policy.md",
                     "doc/ambit/docs/images/console.png"):
            self.assertGreater((self.full / "share" / path).stat().st_size, 50)
        unit, = (self.top / "unpacked").rglob("systemd/system/ambit.service")
        self.assertEqual(unit.read_text(), (ROOT / "package/ambit.service").read_text())
        source = gzip.decompress((self.full / "share/man/man1/ambit.1.gz").read_bytes()).decode()
        page = run("groff", "-ww", "-man", "-Tutf8", "-P-cbou", input=source)
        self.assertNotIn("warning", page)
        self.assertIn("--decision-log FILE", page)

    def test_lintian_finds_no_error(self):
        run("lintian", "--fail-on", "error", self.package)

    def test_the_maintainer_is_whoever_builds_it_and_never_made_up(self):
        self.assertEqual(run("dpkg-deb", "-f", self.package, "Maintainer"), "Builder <builder@example.org>\n")
        self.assertEqual(self.maintainers[:2], ["A Builder <builder@example.org>", "From Git <git@example.org>"])
        self.assertIn("DEBEMAIL", self.maintainers[2])

    def test_the_copyright_file_has_a_notice_for_all_that_is_compiled_in(self):
        own, *notices = (self.full / "share/doc/ambit/copyright").read_text().split("\n==== ")
        self.assertIn("has not chosen a licence", own)
        linked = run("readelf", "-d", self.full / "bin/ambit")
        self.assertEqual([each.split()[0] for each in notices],
                         ["xxHash"] + ["llhttp"] * ("llhttp" not in linked) + ["CodeMirror", "simdjson"])
        for notice in notices:
            self.assertRegex(notice, r"(?s)Copyright.*20\d\d.*AS IS")

    def test_the_command_and_the_library_are_hardened(self):
        for path in (self.full / "bin/ambit", next(self.full.rglob("libambit.so"))):
            described = run("readelf", "--wide", "--file-header", "--segments", "--dynamic", "--dyn-syms", path)
            for sign in (r"Type: +DYN", "GNU_RELRO", "BIND_NOW", "__stack_chk_fail", r"__\w*printf_chk"):
                self.assertRegex(described, sign)
