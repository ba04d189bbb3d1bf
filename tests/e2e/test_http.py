"""The daemon as an HTTP server."""
import errno
import json
import os
import re
import signal
import socket
import struct

from daemon import EVALUATION, DaemonCase, post, read_all
from support import example, request

ALLOWED = request("user:ana", "stack:write", "stack:acme/web/dev")
DENIED = request("user:ana", "stack:write", "stack:acme/web/prod")


def decisions(raw):
    return [word == b"true" for word in re.findall(rb'\r\n\r\n\{"decision":(\w+)', raw)]


class Http(DaemonCase):
    def setUp(self):
        super().setUp()
        self.daemon = self.serve(*example("pulumi"))

    def test_one_connection_carries_many_requests(self):
        connection = self.daemon.connect()
        self.addCleanup(connection.close)
        first = connection.sock
        for body, expected in [(ALLOWED, b'{"decision":true}'), (DENIED, b'{"decision":false}')] * 3:
            answer = self.daemon.call("POST", EVALUATION, body, connection=connection)
            self.assertEqual((answer.status, answer.body), (200, expected))
        self.assertEqual(self.daemon.call("POST", EVALUATION, {}, connection=connection).status, 400)
        self.assertEqual(self.daemon.call("HEAD", "/healthz", connection=connection).status, 200)
        self.assertEqual(self.daemon.call("GET", "/healthz?x", connection=connection).json, {"status": "ok"})
        self.assertIs(connection.sock, first)

    def test_a_bad_call_gets_its_status_a_cause_and_its_request_id(self):
        for method, path, body, headers, status, cause in [
            ("POST", EVALUATION, b"", {}, 400, "no value"),
            ("POST", EVALUATION, b"{", {}, 400, "invalid JSON"),
            ("POST", EVALUATION, {**ALLOWED, "action": {}}, {}, 400, "action.name is missing"),
            ("POST", EVALUATION, ALLOWED, {"Content-Type": "text/plain"}, 400, "Content-Type"),
            ("POST", EVALUATION, ALLOWED, {"Content-Type": "application/jsonx"}, 400, "Content-Type"),
            ("POST", EVALUATION, ALLOWED, {"Host": "rebound.example"}, 403, "Host"),
            ("POST", EVALUATION, ALLOWED, {"Host": "localhost.example:80"}, 403, "Host"),
            ("POST", EVALUATION, b" " * (2 ** 20 + 1), {}, 413, "larger than the limit"),
            ("POST", EVALUATION, ALLOWED, {"Z": "x" * 20000}, 431, "larger than the limit"),
            ("GET", EVALUATION, None, {}, 405, "POST"),
            ("GET", "/none", None, {}, 404, "no route"),
        ]:
            answer = self.daemon.call(method, path, body, {"X-Request-ID": "id 7", **headers})
            self.assertEqual((answer.status, answer.headers["X-Request-ID"]), (status, "id 7"))
            self.assertIn(cause, answer.json["error"]["message"])

    def test_what_clients_commonly_add_is_fine(self):
        for headers in [{"Content-Type": "Application/JSON; charset=utf-8"}, {"Host": "[::1]:8181"},
                        {"Authorization": "undefined"}, {"Connection": "Upgrade", "Upgrade": "h2c"}]:
            self.assertTrue(self.daemon.decide({**ALLOWED, "unknown": [1]}, headers=headers))

    def test_pipelined_requests_are_answered_in_order(self):
        self.assertEqual(decisions(self.daemon.exchange((post(ALLOWED) + post(DENIED) * 2) * 300)),
                         [True, False, False] * 300)

    def test_requests_that_arrive_together_each_get_their_own_answer(self):
        kinds = [(post(ALLOWED), [True]), (post(DENIED), [False]), (post(DENIED) + post(ALLOWED), [False, True]),
                 (post({**ALLOWED, "padding": "x" * 9000}), [True]), (post(ALLOWED)[:-1], []),
                 (post({**DENIED, "options": {"explain": True}}) + post(ALLOWED), [False, True]), (post(ALLOWED), None)]
        clients = [(self.daemon.socket(), *kind) for kind in kinds * 20]
        for client, _, _ in clients:
            self.addCleanup(client.close)
            client.sendall(post(ALLOWED))
            self.assertEqual(decisions(client.recv(65536)), [True])
        self.daemon.process.send_signal(signal.SIGSTOP)
        try:
            for client, raw, expected in clients:
                client.sendall(raw)
                if expected is None:  # it leaves with a reset
                    client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                    client.close()
                else:
                    client.shutdown(socket.SHUT_WR)
        finally:
            self.daemon.process.send_signal(signal.SIGCONT)
        for client, _, expected in clients:
            if expected is not None:
                self.assertEqual(decisions(read_all(client)), expected)

    def test_a_request_may_arrive_a_byte_at_a_time(self):
        with self.daemon.socket() as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for byte in post(ALLOWED, headers="Connection: close\r\nEmpty:\r\n"):
                client.send(bytes([byte]))
            self.assertEqual(decisions(read_all(client)), [True])

    def test_http_1_0_closes_unless_asked_not_to(self):
        self.assertEqual(decisions(self.daemon.exchange(post(ALLOWED, version="1.0") * 2)), [True])
        kept = self.daemon.exchange(post(ALLOWED, version="1.0", headers="Connection: keep-alive\r\n") * 2)
        self.assertEqual((decisions(kept), kept.count(b"Connection: keep-alive")), ([True, True], 2))

    def test_a_chunked_body_is_sent_after_100_continue(self):
        body = json.dumps(ALLOWED).encode()
        with self.daemon.socket() as client:
            client.sendall(f"POST {EVALUATION} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
                           "Content-Type: application/json\r\nTransfer-Encoding: chunked\r\n"
                           "Expect: 100-continue\r\n\r\n".encode())
            self.assertEqual(client.recv(100), b"HTTP/1.1 100 Continue\r\n\r\n")
            for part in (body[:9], body[9:]):
                client.sendall(b"%x\r\n%s\r\n" % (len(part), part))
            client.sendall(b"0\r\nHost: a.trailer.example\r\n\r\n")
            self.assertEqual(decisions(read_all(client)), [True])

    def test_a_message_with_doubtful_bounds_ends_the_connection(self):
        for raw in [post(ALLOWED, headers="Transfer-Encoding: chunked\r\n"),
                    post(ALLOWED, headers="Content-Length: 1\r\n"), b"\x16\x03\x01 no\r\n\r\n"]:
            answer = self.daemon.exchange(raw + post(ALLOWED))
            self.assertEqual((answer[:12], decisions(answer)), (b"HTTP/1.1 400", []))

    def test_sigterm_lets_a_request_under_way_finish(self):
        with self.daemon.socket() as busy, self.daemon.socket() as idle:
            busy.sendall(post(ALLOWED)[:-5])
            self.assertTrue(self.daemon.decide(ALLOWED))
            self.daemon.process.terminate()
            self.assertEqual(read_all(idle), b"")
            busy.sendall(post(ALLOWED)[-5:])
            self.assertEqual(decisions(read_all(busy)), [True])
        self.assertEqual(self.daemon.process.wait(60), 0)


class Listening(DaemonCase):
    def test_a_unix_socket_is_taken_over_only_from_a_dead_daemon(self):
        arguments = [*example("pulumi"), "--listen", "unix:s"]
        first = self.serve(*arguments)
        self.assertIn(os.strerror(errno.EADDRINUSE), self.ambit("serve", *arguments, status=2).stderr)
        first.kill()
        second = self.serve(*arguments)
        self.assertTrue(second.decide(ALLOWED, headers={"Host": "anything"}))
        self.assertEqual(second.stop(), 0)
        self.assertFalse((self.folder / "s").exists())

    def test_ipv6(self):
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            self.skipTest("this machine has no IPv6 loopback")
        self.assertTrue(self.serve(*example("pulumi"), "--listen", "[::1]:0").decide(ALLOWED))

    def test_a_bad_address_is_refused(self):
        for address, cause in [("8181", "an address is like"), ("127.0.0.1:99999", "an address is like"),
                               ("0.0.0.0:0", "every call there needs a token")]:
            done = self.ambit("serve", *example("pulumi"), "--listen", address, status=2)
            self.assertIn(cause, done.stderr)
