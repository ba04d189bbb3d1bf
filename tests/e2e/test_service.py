"""What a service manager needs of the daemon. The unit's commands are run here, but not under systemd."""
import os
import re
import socket
import stat
import subprocess
import threading
from pathlib import Path

from daemon import DaemonCase
from support import AMBIT, CATALOG, ROOT, data, request

UNIT = dict(re.findall(r"^(\w+)=(.*)", (ROOT / "package/ambit.service").read_text(), re.M))
CLOSED, OPEN = CATALOG, CATALOG + 'permit "all" { "doc:read" }'
READ = request("user:a", "doc:read", "doc:d")


class Service(DaemonCase):
    def setUp(self):
        super().setUp()
        self.options = self.world(CLOSED, data(["user:a", "doc:d"]))

    def mode(self, name):
        return stat.S_IMODE((self.folder / name).stat().st_mode)

    def reload(self, *more, status=0):
        return self.ambit("reload", "--control-socket", "control", *more, status=status)

    def run_unit_command(self, key, notify=""):
        return subprocess.Popen(f"exec {UNIT[key]}", shell=True, cwd=self.folder, text=True, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT,
                                env={**os.environ, "PATH": str(Path(AMBIT).parent), "AMBIT_POLICY": "policy.lua",
                                     "AMBIT_STORE": "unit.db", "AMBIT_OPTIONS": "--listen unix:unit.sock",
                                     "RUNTIME_DIRECTORY": ".", "NOTIFY_SOCKET": notify})

    def outcome(self, process):
        said = process.communicate(timeout=60)[0]
        return process.returncode, said

    def manager(self, address):
        made = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.addCleanup(made.close)
        made.bind(address.replace("@", "\0", 1) if address[0] == "@" else address)
        made.settimeout(60)
        return made

    def test_the_unit_is_ready_once_it_answers_and_its_reload_tells_the_truth(self):
        self.assertEqual(UNIT["Type"], "notify")
        for address in (f"{self.folder}/notify", f"@{self.folder}"):
            self.write("policy.lua", CLOSED)
            manager = self.manager(address)
            daemon = self.run_unit_command("ExecStart", address)
            self.addCleanup(daemon.kill)
            self.assertEqual(manager.recv(100), b"READY=1")
            self.assertTrue((self.folder / "unit.sock").is_socket())
            self.assertEqual(self.outcome(self.run_unit_command("ExecReload"))[0], 0)
            self.write("policy.lua", "role {")
            self.assertEqual(self.outcome(self.run_unit_command("ExecReload"))[0], 2)
            daemon.terminate()
            self.assertEqual(self.outcome(daemon)[0], 0)

    def test_the_unit_is_never_ready_with_a_broken_policy(self):
        self.write("policy.lua", "role {")
        manager = self.manager(f"{self.folder}/notify")
        status, said = self.outcome(self.run_unit_command("ExecStart", f"{self.folder}/notify"))
        self.assertEqual((status, "policy.lua:1" in said), (2, True))
        manager.setblocking(False)
        self.assertRaises(BlockingIOError, manager.recv, 100)

    def test_a_reload_is_in_force_when_the_command_ends_and_a_failed_one_says_why(self):
        daemon = self.serve(*self.options, "--control-socket", "control", "--decision-log", "log")
        self.write("policy.lua", OPEN)
        (self.folder / "log").rename(self.folder / "old log")
        said = self.reload().stdout
        self.assertTrue(daemon.decide(READ))
        self.assertEqual(said, f"reloaded; the policy is {daemon.admin('GET', '/v1/policy').json['policy']}\n")
        self.assertTrue((self.folder / "log").exists())
        self.assertEqual(sorted(self.json("reload", "--control-socket", "control")), ["policy", "revision"])
        self.write("policy.lua", CLOSED + '\npermit "a" { "no" }\npermit "b" { "none" }')
        self.assertRegex(self.reload(status=2).stderr, r"ambit: policy.lua:2.*\nambit: policy.lua:3.*\n.*old policy")
        self.assertTrue(daemon.decide(READ))
        self.assertEqual(daemon.metric('reloads_total{result="failure"}'), 1)

    def test_the_unit_never_gives_up_starting(self):
        self.assertEqual((UNIT["StartLimitIntervalSec"], UNIT["Restart"]), ("0", "on-failure"))
        self.assertGreaterEqual(int(UNIT["RestartSec"]), 1)

    def test_a_log_that_cannot_be_opened_again_fails_the_command_and_loses_no_line(self):
        daemon = self.serve(*self.options, "--control-socket", "unix:control", "--decision-log", "log")
        (self.folder / "log").rename(self.folder / "old log")
        (self.folder / "log").mkdir()
        self.write("policy.lua", OPEN)
        done = self.reload(status=2)
        self.assertIn("reloaded", done.stdout)
        self.assert_says(done.stderr, "log: cannot open", "still logged to the file that was open before")
        self.assertTrue(daemon.decide(READ))
        daemon.stop()
        self.assertIn('"decision":true', (self.folder / "old log").read_text())

    def test_a_daemon_that_is_draining_leaves_its_control_socket_to_the_next(self):
        options = [*self.options, "--control-socket", "control", "--listen", "unix:s"]
        old = self.serve(*options)
        with socket.socket(socket.AF_UNIX) as slow:
            slow.connect(str(self.folder / "s"))
            slow.sendall(b"GET /healthz HTTP/1.1\r\n")
            old.decide(READ)
            old.process.terminate()
            self.eventually(lambda: not (self.folder / "s").exists())
            self.assertIn("cannot connect", self.reload(status=2).stderr)
            self.serve(*options)
        self.assertEqual(old.process.wait(60), 0)
        self.reload()

    def test_a_reload_that_gets_no_answer_is_no_success(self):
        self.assertIn("control: cannot connect", self.reload(status=2).stderr)
        with socket.create_server(str(self.folder / "control"), family=socket.AF_UNIX) as mute:
            def hang_up():
                with mute.accept()[0] as client:
                    client.recv(100)
            threading.Thread(target=hang_up).start()
            self.assertIn("not known whether", self.reload(status=2).stderr)

    def test_the_control_socket_is_private_and_takes_nothing_but_a_reload(self):
        daemon = self.serve(*self.options, "--control-socket", "control", before=lambda: os.umask(0))
        self.assertEqual(self.mode("control"), 0o600)
        self.write("policy.lua", OPEN)
        self.assertIn("control: cannot listen", self.ambit(
            "serve", *self.options, "--control-socket", "control", "--listen", "127.0.0.1:0", status=2).stderr)
        for sent in (b"", b"rel", b"reloads"):
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(self.folder / "control"))
                client.sendall(sent)
                self.assertEqual(client.recv(100), b"")
        self.assertFalse(daemon.decide(READ))
        daemon.kill()
        self.serve(*self.options, "--control-socket", "control").stop()
        self.assertFalse((self.folder / "control").exists())

    def test_the_socket_has_the_mode_that_is_given_whatever_the_umask(self):
        for more, mode in (([], 0o700), (["--socket-mode", "660"], 0o660), (["--socket-mode=0666"], 0o666)):
            daemon = self.serve(*self.options, "--listen", "unix:s", *more, before=lambda: os.umask(0o077))
            self.assertEqual((self.mode("s"), daemon.decide(READ), daemon.stop()), (mode, False, 0))

    def test_a_mode_that_cannot_be_meant_is_refused(self):
        for listen, mode, cause in [("127.0.0.1:0", "660", "needs --listen unix:"), ("unix:s", "444", "nobody"),
                                    *(("unix:s", each, "octal") for each in ("", "66", "689", "1777", "g+rw", "-660"))]:
            self.assertIn(cause, self.ambit("serve", *self.options, "--listen", listen, "--socket-mode", mode,
                                            status=2).stderr)
