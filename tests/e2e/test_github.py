"""github-sync, against a stand-in for GitHub's REST API on loopback."""
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

from daemon import DaemonCase, bearer
from support import data

ORG = "organization:acme"


class StandIn(BaseHTTPRequestHandler):
    """Two items a page. `server.faults` maps the number of a request to another answer."""

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.seen.append(self.headers)
        parts, page = url.path.split("/")[3:], int(parse_qs(url.query).get("page", [1])[0])
        items = server.teams if len(parts) == 3 else [{"login": login} for login in server.people(parts[3])]
        following = f'{server.url}/{"/".join(parts)}?page={page + 1}'
        link = {"Link": f'<{server.url}/first>; rel="first", <{following}>; rel="next"'}
        answer = server.faults.pop(len(server.seen),
                                   (200, link if len(items) > 2 * page else {}, items[2 * page - 2:2 * page]))
        status, headers, body = answer() if callable(answer) else answer
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


def team(number, slug, logins, parent=None):
    return {"id": number, "slug": slug, "name": slug.title(), "description": None, "own": logins,
            "parent": parent and {"id": parent}}


class GitHub(DaemonCase):
    def setUp(self):
        super().setUp()
        self.github = server = HTTPServer(("127.0.0.1", 0), StandIn)
        server.url, server.seen, server.faults = f"http://127.0.0.1:{server.server_port}/api/v3", [], {}
        server.teams = [team(1, "eng", ["ana"]), team(2, "web", ["Ben", "cleo", "stranger"], 1),
                        team(3, "ops", ["ana"])]
        server.people = lambda slug: [login for each in server.teams if each["slug"] == slug
                                      for login in each["own"] + [
            login for child in server.teams if child["parent"] == {"id": each["id"]}
            for login in server.people(child["slug"])]]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        self.options = ["-p", self.write("p.lua", 'use "pulumi"'), "--store", "s.db"]
        users = [f"user:{name}" for name in ("ana", "ben", "cleo")]
        self.load(data([ORG, ("team:acme/ops", ORG), *users],
                       [(user, ORG) for user in users] + [("user:ben", "team:acme/ops")],
                       [("user:ana", "admin", ORG)]))

    def load(self, graph):
        self.ambit("import", *self.options, self.write("d.json", graph))

    def sync(self, *more, status=0):
        self.github.seen.clear()
        return self.ambit("github-sync", "acme", *self.options, "--github-url", self.github.url, *more, status=status,
                          env={"GITHUB_TOKEN": "github-secret"})

    def export(self):
        return json.loads(self.ambit("export", *self.options).stdout)

    def members(self, name):
        return [each["member"] for each in self.export()["memberships"] if each["of"] == f"team:acme/{name}"]

    def test_it_imports_teams_and_people_in_one_change(self):
        before = self.export()
        self.assertIn("+ user:cleo in team:acme/web", self.sync("--dry-run").stdout)
        self.assertEqual(self.export(), before)
        self.assert_says(self.sync().stdout, "user:stranger is not in the organization", "team:acme/ops is taken",
                         "revision 2")
        self.assertEqual([self.members(name) for name in ("eng", "web", "ops", "ops-3")], [
            ["team:acme/web", "user:ana", "user:ben", "user:cleo"], ["user:ben",
                                                                     "user:cleo"], ["user:ben"], ["user:ana"]])
        self.assertEqual({(each["Authorization"], each["X-GitHub-Api-Version"], each["User-Agent"][:5])
                          for each in self.github.seen},
                         {("Bearer github-secret", "2022-11-28", "ambit")})
        self.assertIn("nothing needs to change", self.sync().stdout)
        self.sync("--add-members")
        self.assertIn("user:stranger", self.members("web"))

    def test_a_renamed_moved_or_deleted_team_keeps_its_grants_and_passes_them_to_no_other(self):
        self.sync()
        self.load(data(grants=[("team:acme/web", "stack-admin", ORG), ("team:acme/eng", "member", ORG)]))
        grants = self.export()["grants"]
        self.github.teams = [team(2, "site", ["cleo"]), team(4, "web", ["ana"]), team(5, "eng", ["ana"])]
        self.sync()
        self.assertEqual([self.members(name) for name in ("web", "web-4", "eng", "eng-5")],
                         [["user:cleo"], ["user:ana"], [], ["user:ana"]])
        self.assertEqual(self.export()["grants"], grants)

    def test_a_partial_or_failed_read_changes_nothing(self):
        def lose_a_team():
            self.github.teams.pop(0)
            return 200, {}, []

        before = self.export()
        for number, answer, cause in [
            (2, (500, {}, {"message": "oops"}), "status 500: oops"), (4, (404, {}, {}), "status 404"),
            (1, (403, {}, {"message": "SAML"}), "status 403"), (3, (200, {}, b'[{"login":'), "invalid JSON"),
            (3, (200, {"Content-Length": "99"}, []), "no complete answer"), (3, (200, {}, {}), "not a list"),
            (3, (200, {}, [{"id": 1}]), "another shape"), (1, (429, {"Retry-After": "9999"}, {}), "status 429"),
            (1, (301, {"Location": f"http://localhost:{self.github.server_port}/"}, {}), "another host"),
            (7, lose_a_team, "changed on GitHub"),
        ]:
            self.github.faults = {number: answer}
            said = self.sync(status=2).stderr
            self.assertIn(cause, said)
            self.assertNotIn("github-secret", said)
        self.assertEqual(self.export(), before)

    def test_it_waits_for_rate_limits_and_follows_redirects(self):
        self.github.faults = {1: (301, {"Location": "/api/v3/orgs/new/teams"}, {}), 3: (429, {"Retry-After": "1"}, {}),
                              5: (403, {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": str(int(time.time()))}, {})}
        self.assertEqual(self.sync().stderr.count("waiting 1 s"), 2)
        self.assertEqual(self.members("web"), ["user:ben", "user:cleo"])

    def test_the_api_refuses_to_edit_its_people_but_not_its_roles(self):
        daemon = self.serve(*self.options)
        self.sync()
        token = bearer(self.ambit("token", "create", "--as", "user:ana", *self.options).stdout.strip())
        web = "/api/orgs/acme/teams/web"
        self.assertEqual(daemon.call("PATCH", web, {"memberAction": "add", "member": "ana"}, token).status, 400)
        self.assertEqual(daemon.call("POST", f"{web}/roles/member", None, token).status, 204)
        self.assertEqual(daemon.call("GET", web, None, token).json["kind"], "github")
