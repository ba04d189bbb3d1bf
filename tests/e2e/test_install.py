"""Builds a clone, installs and packages it, removes the clone, and uses what is left."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import ROOT, SANITIZED

# Programs are linked against these, so a release may add to them and never take one away.
SYMBOLS = """check checker_close checker_open engine_change engine_close engine_export engine_load_data engine_open
engine_reload explain free reason_name results_at results_count results_free results_have_more search status_name
version""".split()


def run(*command, status=0, **more):
    done = subprocess.run([*map(str, command)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **more)
    if done.returncode != status:
        raise AssertionError(f"{command} exited with {done.returncode}:\n{done.stdout[-4000:]}")
    return done.stdout


def clone_and_build(to, *options):
    """The working tree is committed aside first, so that it is what gets tested."""
    git = ["git", f"--git-dir={to}.git", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    run("git", "init", "--bare", f"{to}.git")
    run(*git, "--work-tree=.", "add", "--all", cwd=ROOT)
    run(*git, "--work-tree=.", "commit", "--no-gpg-sign", "--no-verify", "-m", "The working tree", cwd=ROOT)
    run("git", "clone", f"file://{to}.git", to)
    run("cmake", "-S", to, "-B", to / "build", "-DAMBIT_TESTS=OFF", "-DAMBIT_WERROR=ON", *options)
    run("cmake", "--build", to / "build", "--parallel", os.cpu_count())


@unittest.skipIf(SANITIZED, "it makes builds of its own")
class Install(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.top = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.top)
        clone_and_build(cls.top / "gcc", "-DCMAKE_C_COMPILER=gcc", "-DCMAKE_INSTALL_PREFIX=/usr")
        run("cpack", "-B", cls.top, cwd=cls.top / "gcc/build")
        cls.package, = cls.top.glob("*.deb")
        run("dpkg-deb", "-x", cls.package, cls.top / "unpacked")
        clone_and_build(cls.top / "clang", "-DCMAKE_C_COMPILER=clang", "-DCMAKE_BUILD_TYPE=Debug",
                        "-DAMBIT_POSTGRESQL=OFF", "-DAMBIT_CURL=OFF")
        run("cmake", "--install", cls.top / "clang/build", "--prefix", cls.top / "small")
        for gone in ("gcc", "clang", "_CPack_Packages"):
            shutil.rmtree(cls.top / gone)
        cls.full, cls.small = cls.top / "unpacked/usr", cls.top / "small"
        run(cls.full / "bin/ambit", "init", "policy", cwd=cls.top)
        cls.world = [cls.top / "policy", cls.top / "policy/data.json"]

    def test_each_build_does_the_main_job(self):
        for prefix in (self.full, self.small):
            self.assertIn("2 passed", run(prefix / "bin/ambit", "test", "-p", "policy", cwd=self.top))
            self.assertIn("req.context.ticket is absent", run(
                prefix / "bin/ambit", "explain", "-p", self.world[0], "-d", self.world[1], "user:ana", "stack:write",
                "stack:acme/web/prod", status=1, cwd="/"))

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

    def test_the_package_names_what_it_needs_and_holds_its_parts(self):
        needs = run("dpkg-deb", "-f", self.package, "Depends")
        for name in ("liblua5.4", "libuv1", "libyajl2", "libsqlite3", "libssl3", "libpq5", "libcurl4", "libedit2"):
            self.assertIn(name, needs)
        for path in ("ambit/policies/scalr.lua", "ambit/editor/ambit.lua", "bash-completion/completions/ambit",
                     "fish/vendor_completions.d/ambit.fish", "ambit/completion.zsh", "doc/ambit/docs/policy.md"):
            self.assertGreater((self.full / "share" / path).stat().st_size, 50)
        page = run("groff", "-ww", "-man", "-Tutf8", "-P-cbou", self.full / "share/man/man1/ambit.1")
        self.assertNotIn("warning", page)
        self.assertIn("--decision-log FILE", page)

    def test_the_command_of_the_systemd_unit_serves(self):
        unit = (self.full / "lib/systemd/system/ambit.service").read_text()
        settings = {"PATH": f"{self.full}/bin", "AMBIT_POLICY": "policy", "AMBIT_STORE": "unit.db",
                    "AMBIT_OPTIONS": "--listen unix:unit.sock"}
        with subprocess.Popen("exec " + re.search(r"^ExecStart=(.*)", unit, re.M)[1], shell=True, cwd=self.top,
                              env=settings, stdout=subprocess.PIPE, text=True) as daemon:
            said = daemon.stdout.readline()
            daemon.terminate()
        self.assertEqual((said, daemon.returncode), ("listening on unix:unit.sock\n", 0))
