"""Backups and restores, of both kinds of store, with daemons running."""
import itertools
import json
import resource
import signal
import sqlite3
import subprocess
from contextlib import closing

from daemon import EVALUATION, DaemonCase, bearer
from postgres import PASSWORD, Postgres
from support import AMBIT, CATALOG, data, request

POLICY = CATALOG + 'role "reader" { allow { "*:read" } }'


def reader(name):
    return data([f"user:{name}"], grants=[(f"user:{name}", "reader")])


def reads(name):
    return request(f"user:{name}", "doc:read", "doc:d")


class Suite:
    def setUp(self):
        super().setUp()
        self.store = self.new_store()
        self.ambit("import", "-p", self.write("policy.lua", POLICY), "--store", self.store,
                   self.write("in.json", reader("kept")))

    def daemon(self, store=None):
        return self.serve("-p", "policy.lua", "--store", store or self.store)

    def export(self, store=None):
        return self.ambit("export", "--store", store or self.store).stdout

    def test_a_backup_is_one_private_file_with_one_revision_while_writes_go_on(self):
        daemon, numbers = self.daemon(), itertools.count()
        finish = self.in_background(lambda: daemon.change(put=reader(next(numbers))).status, 2)
        self.eventually(lambda: daemon.metric("revision") > 5)
        told = [self.json("backup", "--store", self.store, f"b{n}.db", status=0) for n in range(5)]
        self.assertEqual(set(finish()), {200})
        for n, each in enumerate(told):
            revision = each["revision"]
            self.assertEqual(each, {"revision": revision, "entities": revision, "memberships": 0, "grants": revision,
                                    "tokens": 0})
            self.assertEqual(len(json.loads(self.export(f"b{n}.db"))["grants"]), revision)
            self.assertEqual([(file.name, file.stat().st_mode & 0o777) for file in self.folder.glob(f"b{n}.db*")],
                             [(f"b{n}.db", 0o600)])
            with closing(sqlite3.connect(self.folder / f"b{n}.db")) as copy:
                self.assertEqual(copy.execute("PRAGMA journal_mode").fetchone(), ("delete",))
                self.assertEqual(copy.execute("SELECT count(*), max(revision) FROM ambit_changes").fetchone(),
                                 (revision, revision))

    def test_a_restore_is_a_new_revision_that_running_daemons_follow(self):
        daemons = [self.daemon(), self.daemon()]
        revoked = self.json("token", "create", "--admin", "--name", "ci", "--store", self.store)
        before = self.export()
        self.ambit("backup", "--store", self.store, "b.db")
        self.ambit("token", "revoke", revoked["id"], "--store", self.store)
        later = self.json("token", "create", "--admin", "--store", self.store)
        daemons[0].change(delete=reader("kept"))
        daemons[0].change(put=reader("lost"))
        self.assertEqual(self.ambit("restore", "--store", self.store, "b.db").stdout.splitlines(), [
            "restored revision 1; revision 4 has 1 entity, 0 memberships and 1 grant",
            f'the admin token {revoked["id"]} ("ci") is back; if it had been revoked, revoke it again'])
        for daemon in daemons:
            self.assertEqual(daemon.admin("GET", "/v1/export", headers={"Ambit-Min-Revision": "4"}).body.decode(),
                             before)
            self.assertEqual([daemon.call("GET", "/v1/export", None, bearer(made["token"])).status
                              for made in (revoked, later)], [200, 401])
        self.assertEqual([daemons[1].change(if_revision=n).status for n in (1, 3, 4)], [409, 409, 200])
        history = daemons[0].admin("GET", "/v1/changes").json["changes"]
        self.assertEqual([list(each["change"]) for each in history], [["import"], ["delete"], ["put"], ["restore"], []])
        self.assertEqual(history[3]["change"], {"restore": {"file": "b.db", "revision": 1}})

    def test_a_replica_that_missed_a_restore_does_not_answer_for_a_later_revocation(self):
        near, away = self.daemon(), self.daemon()
        self.ambit("backup", "--store", self.store, "b.db")
        for name in "abc":
            near.change(put=reader(name))
        self.eventually(lambda: away.decide(reads("c")))
        away.process.send_signal(signal.SIGSTOP)
        try:
            self.ambit("restore", "--store", self.store, "b.db")
            revision = near.change(delete=reader("kept")).json["revision"]
        finally:
            away.process.send_signal(signal.SIGCONT)
        self.assertGreater(revision, 4)
        answer = away.call("POST", EVALUATION, reads("kept"), {"Ambit-Min-Revision": str(revision)})
        self.assertTrue(answer.status == 503 or answer.json["decision"] is False)

    def test_a_new_store_gets_the_tokens_and_the_history_too(self):
        token = self.json("token", "create", "--admin", "--store", "from.db")["token"]
        source = self.daemon("from.db")
        for name in "ab":
            source.change(put=reader(name))
        self.ambit("backup", "--store", "from.db", "b.db")
        store = self.new_store()
        self.assertEqual(self.json("restore", "--store", store, "b.db"),
                         {"revision": 3, "entities": 2, "memberships": 0, "grants": 2, "tokens": 1,
                          "backup_revision": 2, "returned_tokens": []})
        self.assertEqual(self.export(store), self.export("from.db"))
        self.assertEqual(self.daemon(store).call("GET", "/v1/changes", None, bearer(token)).json["changes"][:2],
                         source.admin("GET", "/v1/changes").json["changes"])

    def test_a_backup_of_another_store_is_followed_at_any_revision(self):
        daemon, other = self.daemon(), self.daemon("other.db")
        for revision, names in ((2, "a"), (5, "bcd")):  # as far as this store, and then ahead of it
            for name in names:
                other.change(put=reader(name))
            self.ambit("backup", "--store", "other.db", f"{names}.db")
            self.assertEqual(self.json("restore", "--store", self.store, f"{names}.db")["revision"], revision)
            self.eventually(lambda: daemon.admin("GET", "/v1/export").body.decode() == self.export("other.db"))
            self.assertEqual([each["revision"] for each in daemon.admin("GET", "/v1/changes").json["changes"]],
                             list(range(1, revision + 1)))

    def test_a_bad_backup_changes_nothing_and_creates_nothing(self):
        self.ambit("backup", "--store", self.store, "b.db")
        whole, before, new = (self.folder / "b.db").read_bytes(), self.export(), self.new_store()
        with closing(sqlite3.connect(self.folder / self.write("dangling.db", whole))) as copy:
            copy.executescript("DELETE FROM ambit_entries WHERE list = 'entities'")
        for arguments, cause in [
            (["none.db"], "cannot open"), (["in.json"], "not a database"), ([self.write("empty", "")], "no store"),
            ([self.write("short", whole[:-4096])], "malformed"), (["dangling.db"], "is not declared"),
            ([self.write("holed", whole[:-4096] + bytes(4096))], "damaged"), (["-"], "a backup is a file"),
            ([f"postgresql://a:{PASSWORD}@127.0.0.1:1/a"], "a backup is a file"),
            (["b.db", "-p", self.write("other.lua", 'entity_type "bot" {}')], '"user"'),
        ]:
            for store in (self.store, new):
                self.assertIn(cause, self.ambit("restore", "--store", store, *arguments, status=2).stderr)
        self.assertEqual(self.export(), before)
        self.ambit("export", "--store", new, status=2)


class Sqlite(Suite, DaemonCase):
    numbers = itertools.count()

    def new_store(self):
        return f"store-{next(self.numbers)}.db"

    def test_the_log_that_a_crash_left_does_not_outlive_a_restore(self):
        before = self.export()
        self.ambit("backup", "--store", self.store, "b.db")
        for remove_the_file in (False, True):
            daemon = self.daemon()
            with closing(sqlite3.connect(self.folder / self.store)) as database:  # a reader keeps the log in use
                database.executescript("BEGIN; SELECT * FROM ambit_state")
                daemon.change(put=reader("lost"))
                daemon.kill()
                log = (self.folder / f"{self.store}-wal").read_bytes()
            self.assertIn(b"user:lost", log)
            self.write(f"{self.store}-wal", log)
            if remove_the_file:
                (self.folder / self.store).unlink()
            self.ambit("restore", "--store", self.store, "b.db")
            self.assertEqual(self.export(), before)

    def test_a_damaged_store_is_left_as_it_is_and_the_way_out_is_named(self):
        self.ambit("backup", "--store", self.store, "b.db")
        self.write(self.store, b"x" * 8192)
        self.assertIn("move it", self.ambit("restore", "--store", self.store, "b.db", status=2).stderr)
        self.assertEqual((self.folder / self.store).read_bytes(), b"x" * 8192)
        self.assertEqual(self.ambit("restore", "--store", "./b.db", "b.db", status=2).stderr,
                         "ambit: the backup and the store are the same file\n")

    def test_a_backup_in_which_one_entry_has_become_another_is_refused(self):
        self.ambit("import", "-p", "policy.lua", "--store", self.store,
                   self.write("in.json", data(["user:u1", "user:u3"], grants=[("user:u1", "reader")])))
        self.ambit("backup", "--store", self.store, "b.db")
        self.write("b.db", (self.folder / "b.db").read_bytes().replace(b'"to":"user:u1"', b'"to":"user:u3"'))
        self.assertIn("the file is damaged", self.ambit("restore", "--store", "new.db", "b.db", status=2).stderr)

    def test_a_backup_writes_over_nothing_and_a_failed_one_leaves_nothing(self):
        self.write("old.db-wal", "frames")
        before = {file.name: file.read_bytes() for file in self.folder.iterdir()}
        for name, cause in ((self.store, "there already"), ("old.db", "old.db-wal is there"), ("no/b.db", "cannot"),
                            (self.store + "-journal", "SQLite keeps names")):
            self.assertIn(cause, self.ambit("backup", "--store", self.store, name, status=2).stderr)
        self.ambit("backup", "--store", "none.db", "b.db", status=2)
        self.assertEqual({file.name: file.read_bytes() for file in self.folder.iterdir()}, before)

        def fill_the_disk():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))

        self.ambit("import", "-p", "policy.lua", "--store", self.store,
                   self.write("in.json", data([("doc:d", None, None, {"pad": "x" * 200000})])))
        done = subprocess.run([AMBIT, "backup", "--store", self.store, "b.db"], cwd=self.folder, capture_output=True,
                              preexec_fn=fill_the_disk)
        self.assertEqual((done.returncode, done.stdout, list(self.folder.glob("b.db*"))), (2, b"", []))


class Postgresql(Suite, DaemonCase):
    @classmethod
    def setUpClass(cls):
        cls.postgres = Postgres()

    def new_store(self):
        return self.postgres.new_database()
