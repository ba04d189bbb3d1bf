"""Metrics, the decision log and replay, TLS, the OpenAPI description, and the REPL against a daemon."""
import json
import os
import re
import signal
import ssl
import subprocess

from daemon import ADMIN_ENV, EVALUATION, DaemonCase, post, read_all
from support import CATALOG, ROOT, example, request

ALLOWED = request("user:ana", "stack:write", "stack:acme/web/dev")
TICKETED = request("user:ana", "stack:write", "stack:acme/web/prod", {"ticket": "CHG-1", "mfa": True})


class Metrics(DaemonCase):
    def test_they_count_across_workers(self):
        daemon = self.serve(*example("pulumi"), "--workers", 3)
        for body in [ALLOWED] * 4 + [{**TICKETED, "context": {"ticket": 1}}, {}]:
            daemon.call("POST", EVALUATION, body)
        self.assertEqual([daemon.metric(name) for name in (
            'decisions_total{reason="granted"}', 'decisions_total{reason="condition_error"}', "condition_errors_total",
            'responses_total{status="4xx"}', 'request_duration_seconds_bucket{le="+Inf"}', "revision", "grants")],
            [4, 1, 1, 1, 6, 0, 12])
        for line in daemon.admin("GET", "/metrics").body.decode().splitlines():
            self.assertRegex(line, r'^(# (HELP|TYPE) ambit_\w+ .+|ambit_\w+(\{(\w+="[^"]*",?)+\})? [\d.e+-]+)$')
            if line.startswith("# TYPE"):
                self.assertIn(f"`{line.split()[2]}", (ROOT / "docs/operations.md").read_text())

    def test_the_openapi_description_matches_the_routes(self):
        daemon = self.serve(*example("pulumi"))
        text = daemon.admin("GET", "/openapi.json").body.decode()
        document = json.loads(text)
        described = {(method.upper(), path): operation for path, item in document["paths"].items()
                     for method, operation in item.items() if method != "parameters"}
        rows = re.findall(r'\{"([A-Z*]+)", +"([^"*]+)",\s+FOR_',
                          "".join(source.read_text() for source in ROOT.glob("src/server/**/*.c")))
        self.assertEqual({*described, ("GET", "/console")},
                         {(method.replace("*", "GET"), path) for method, path in rows})
        del described["POST", "/v1/sign-in"]  # only `ambit console` has it
        for (method, path), operation in described.items():
            status = daemon.call(method, re.sub(r"\{\w+\}", "x", path)).status
            self.assertEqual(status == 401, "security" not in operation, path)
            self.assertNotIn(status, (404, 405), path)
        for kind, name in re.findall(r'"#/components/(\w+)/(\w+)"', text):
            self.assertIn(name, document["components"][kind])


class Log(DaemonCase):
    def logged(self, name="log"):
        return [json.loads(line) for line in (self.folder / name).read_text().splitlines()]

    def test_each_decision_is_a_line_with_its_circumstances(self):
        daemon = self.serve(*example("pulumi"), "--decision-log", "log")
        hostile = {**ALLOWED, "context": {"a\n": '"}\n{"x'}}
        daemon.call("POST", "/access/v1/evaluations", {"evaluations": [hostile, TICKETED]}, {"X-Request-ID": "r1"})
        policy = daemon.admin("GET", "/v1/policy").json["policy"]
        daemon.stop()
        first, second = self.logged()
        self.assertEqual(first, {"version": 1, "time": second["time"], "revision": 0, "policy": policy,
                                 "request_id": "r1",
                                 "request": hostile, "decision": True, "reason": "granted",
                                 "rule": first["rule"], "grant": first["grant"]})

    def test_masked_fields_never_reach_the_file(self):
        daemon = self.serve(*example("pulumi"), "--decision-log", "log", "--mask",
                            "context.keys.value,subject.id,resource.properties,context.absent")
        daemon.decide(request("user:hidden", "s", "stack:s", {"keys": [{"value": "hidden", "id": 1}], "keys2": 2},
                              {"a": "hidden"}))
        daemon.stop()
        self.assertNotIn("hidden", (self.folder / "log").read_text())
        self.assertEqual(self.logged()[0]["request"]["context"], {"keys": [{"value": "***", "id": 1}], "keys2": 2})
        self.assertEqual(self.logged()[0]["masked"], ["context.keys.value", "subject.id", "resource.properties"])
        self.assertIn("cannot mask", self.ambit("serve", *example("pulumi"), "--decision-log", "log", "--mask",
                                                "contxt.a",
                                                "--listen", "127.0.0.1:0", status=2).stderr)

    def test_sighup_reopens_it_and_loses_nothing(self):
        daemon = self.serve(*example("pulumi"), "--decision-log", "log")
        finish = self.in_background(lambda: daemon.decide(ALLOWED))
        self.eventually(lambda: (self.folder / "log").stat().st_size)
        os.rename(self.folder / "log", self.folder / "old")
        daemon.process.send_signal(signal.SIGHUP)
        self.eventually(lambda: (self.folder / "log").exists() and (self.folder / "log").stat().st_size)
        asked = len(finish())
        daemon.stop()
        self.assertEqual(len(self.logged("old") + self.logged()), asked)

    def test_a_log_that_cannot_be_written_drops_and_counts_and_delays_nothing(self):
        os.mkfifo(self.folder / "pipe")
        self.addCleanup(os.close, os.open(self.folder / "pipe", os.O_RDONLY | os.O_NONBLOCK))
        for path, count in (("/dev/full", 1), ("pipe", 80)):
            daemon = self.serve(*example("pulumi"), "--decision-log", path)
            for _ in range(count):
                self.assertTrue(daemon.decide({**ALLOWED, "context": {"pad": "x" * 500000}}))
            self.eventually(lambda: daemon.metric("decision_log_dropped_total") >= 1)

    def test_replay_lists_the_answers_that_change(self):
        daemon = self.serve(*example("pulumi"), "--decision-log", "log", "--mask", "context.ticket")
        for body in (ALLOWED, request("user:cleo", "stack:read", "stack:acme/web/dev"), TICKETED):
            daemon.decide(body)
        daemon.stop()
        self.assertEqual(self.ambit("replay", "log", *example("pulumi")).stdout,
                         "0 of 2 answers change; 1 more rest on masked fields\n")
        stricter = (ROOT / "examples/pulumi/policy.lua").read_text() + 'forbid "f" { "stack:write" }'
        changed = ["-p", self.write("new.lua", stricter),
                   *example("pulumi")[2:]]
        self.assertRegex(self.ambit("replay", "log", *changed, status=1).stdout,
                         r"^line 1, \S+Z: user:ana stack:write stack:acme/web/dev: allow -> deny \(forbidden\)\n")
        self.assertEqual(json.loads(self.ambit("replay", "log", *changed, "--json",
                                               status=1).stdout.splitlines()[0])["reason"],
                         "forbidden")

    def test_replay_goes_by_the_logged_time_and_names_a_bad_line(self):
        line = '{"version":%d,"time":"2026-12-01T%s:00:00Z","request":%s,"decision":true}\n'
        asked = json.dumps(request("user:a", "doc:read", "doc:d"))
        self.write("log", line % (1, "10", asked) + line % (1, "03", asked) + '{"torn\n' + line % (2, "03", asked))
        done = self.ambit("replay", "log", *self.world(
            CATALOG + 'permit "p" { "*", when = function(req) return hour(req.now) > 8 end }'), status=2)
        self.assertRegex(done.stdout,
                         r"^line 2, .*\n1 of 2 answers change; 2 of the log's lines could not be replayed\n$")
        self.assert_says(done.stderr, "log:3:", "log:4: this line is from a newer Ambit")


class Tls(DaemonCase):
    def make_certificate(self):
        subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 "
                       "-subj /CN=localhost "
                       "-addext subjectAltName=DNS:localhost,IP:127.0.0.1 -keyout key.pem -out cert.pem".split(),
                       cwd=self.folder, check=True, capture_output=True)
        return ssl.create_default_context(cafile=self.folder / "cert.pem")

    def test_https_with_a_certificate_that_a_reload_replaces(self):
        daemon = self.serve(*example("pulumi"), "--tls-cert", "cert.pem", "--tls-key", "key.pem",
                            tls=self.make_certificate())
        self.assertTrue(daemon.decide({**ALLOWED, "context": {"pad": "x" * 300000}}))
        batch = {**ALLOWED, "evaluations": [{}] * 3000, "options": {"explain": True}}
        self.assertEqual(len(daemon.call("POST", "/access/v1/evaluations", batch).json["evaluations"]), 3000)
        self.assertEqual(daemon.call("GET", "/.well-known/authzen-configuration").json["policy_decision_point"],
                         "https://localhost")
        with daemon.socket() as client:
            client.sendall(post(ALLOWED) * 50 + post(ALLOWED, version="1.0"))
            self.assertEqual(read_all(client).count(b'{"decision":true}'), 51)
        self.assertEqual(self.ambit("repl", "--connect", daemon.url, stdin="1",
                                    env={**ADMIN_ENV, "SSL_CERT_FILE": "cert.pem"}).stdout, "1\n")
        self.assertIn("certificate", self.ambit("repl", "--connect", daemon.url, env=ADMIN_ENV, status=2).stderr)
        newer = self.make_certificate()
        daemon.admin("POST", "/v1/policy/reload")
        daemon.tls = newer
        self.assertTrue(daemon.decide(ALLOWED))
        daemon.tls = None
        self.assertNotIn(b"decision", daemon.exchange(post(ALLOWED)))

    def test_the_oldest_version_is_1_2_or_what_the_system_asks_if_that_is_newer(self):
        self.make_certificate()
        settings = ("openssl_conf = a\n[a]\nssl_conf = b\n[b]\nsystem_default = c\n"
                    "[c]\nCipherString = DEFAULT:@SECLEVEL=0\nMinProtocol = %s\n")
        self.write("client.cnf", settings % "TLSv1")
        for least, expected in [("TLSv1", ["1_2", "1_3"]), ("None", ["1_2", "1_3"]), ("TLSv1.3", ["1_3"])]:
            daemon = self.serve(*example("pulumi"), "--tls-cert", "cert.pem", "--tls-key", "key.pem",
                                env={"OPENSSL_CONF": self.write("server.cnf", settings % least)})
            self.assertEqual([version for version in ("1_1", "1_2", "1_3") if subprocess.run(
                ["openssl", "s_client", f"-tls{version}", "-connect", daemon.url.split("//")[1]], input=b"", timeout=60,
                capture_output=True, env={**os.environ, "OPENSSL_CONF": str(self.folder / "client.cnf")}
            ).returncode == 0], expected, least)

    def test_a_bad_certificate_is_refused(self):
        self.make_certificate()
        for more, cause in [(["--tls-cert", "none.pem"], "none.pem: cannot read"),
                            (["--tls-cert", "cert.pem"], "cannot use it"),
                            (["--tls-key", "key.pem"], "needs --tls-cert")]:
            self.assertIn(cause, self.ambit("serve", *example("pulumi"), "--listen", "127.0.0.1:0", *more,
                                            status=2).stderr)


class Connect(DaemonCase):
    def test_the_repl_works_on_a_copy(self):
        self.write("p/lib/open.lua", "return function(req)\n return req.context.open\nend")
        self.write("p/a.lua", CATALOG + 'role "r" { allow { "*", when = require "lib.open" } }')
        daemon = self.serve("-p", "p", "--store", "s.db", "--listen", "unix:s")
        daemon.change(put={"entities": [{"ref": "user:a"}]})
        os.rename(self.folder / "p", self.folder / "gone")
        out = self.ambit("repl", "--connect", "unix:s", env=ADMIN_ENV, stdin="\n".join([
            'grant("user:a", "r")', "break open.lua:2", "reload",
            'check("user:a", "doc:read", "doc:d", { open = true })', "c"])).stdout
        self.assert_says(out, "stopped at p/lib/open.lua:2", "\nallow\n")
        self.assertEqual(daemon.admin("GET", "/v1/export").json["grants"], [])
        self.assertIn("status 401", self.ambit("repl", "--connect", "unix:s", env={"AMBIT_TOKEN": "x"},
                                               status=2).stderr)
