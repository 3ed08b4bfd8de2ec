"""No document is without its bytes, and no bytes are without a document."""
import contextlib
import http.client
import json
import os
import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from other_servers import web_service
from support import DECK, ROOT, db, deck, get, route, wait_until
from uploads import FIELDS, WithFiles, form, part

KILLS = int(os.environ.get("DECK_KILLS", 5))
UPLOAD = {"input": {"files": {"f": {}}}}
INSERT = db("Insert", "t", document={"any": get("body.f")})


class Stores(WithFiles):
    def command(self, name, *words):
        return subprocess.run([DECK, name, self.config, *words, "--db", self.database], env=self.env, text=True,
                              capture_output=True, timeout=120)

    def sweep(self):
        self.assertEqual(self.command("jobs", "--run", "$sweepFiles").returncode, 0)


class Lifetimes(Stores):
    def check_bytes_follow_documents(self):
        self.start(route("POST /twice", [INSERT, INSERT], **UPLOAD), route("POST /unused", 1, **UPLOAD),
                   route("POST /undone", {"$fail": {"message": "no"}}, pipeline=[INSERT], transaction=True, **UPLOAD))
        self.assertEqual([self.upload(field="f", to="POST " + path) for path in ("/unused", "/undone")], [1, 400])
        self.assertEqual(self.stored(), [])
        first, second = self.upload(field="f", to="POST /twice")
        child = self.send("POST /t", form(part("any", b"c", "c"), part("parent", str(second["id"]).encode())))
        replaced = self.upload(to=f"PATCH /t/{child['id']}")
        self.fetch(f"DELETE /t/{first['id']}")
        self.await_stored(second["any"], replaced["any"])
        self.fetch(f"DELETE /t/{second['id']}")
        self.await_stored()

    def test_bytes_follow_documents_in_memory(self):
        self.database = "memory:"
        self.check_bytes_follow_documents()

    def test_bytes_follow_documents_on_sqlite(self):
        self.check_bytes_follow_documents()

    def test_bytes_follow_documents_on_postgresql_and_s3(self):
        self.database = self.new_postgres()
        self.use_s3()
        self.check_bytes_follow_documents()

    def begin_writing(self):
        body = form(part("any", bytes(600_000), "a"))
        connection = self.begin(body[:-20], len(body))
        wait_until(self.stored)
        return connection, body[-20:]

    def test_an_upload_that_is_broken_off_goes_at_once(self):
        self.start()
        self.begin_writing()[0].close()
        self.await_stored()

    def test_a_sweep_spares_a_running_upload(self):
        self.start()
        connection, rest = self.begin_writing()
        self.sweep()
        connection.send(rest)
        self.await_stored(json.load(connection.getresponse())["any"])

    def test_another_database_in_the_same_store_takes_nothing(self):
        self.start()
        kept = self.upload()["any"]
        self.database = f"sqlite:{self.folder}/other.db"
        self.start()
        other = self.upload()["any"]
        self.sweep()
        self.assertEqual(self.stored(), sorted([kept["id"], other["id"]]))

    def test_a_file_outlives_its_declaration_but_not_its_document(self):
        self.start()
        kept, _ = self.upload()["any"], self.upload()
        self.server.stop()
        self.start(schema={"fields": {**FIELDS, "any": {"type": "json"}}})
        self.fetch("DELETE /t/2")
        self.sweep()
        self.await_stored(kept)

    def test_a_migration_may_rename_its_field(self):
        self.start()
        self.upload()
        self.server.stop()
        written = json.loads(self.config.read_text())
        fields = written["database"]["schemas"]["t"]["fields"]
        fields["renamed"] = fields.pop("any")
        written["database"]["migrations"] = [
            {"id": 1, "pipeline": [db("Update", "t", filter={}, update={"$rename": {"any": "renamed"}})]}]
        self.server = self.serve(self.write("deck.json", written))
        self.assertEqual(self.fetch("GET /t/1/renamed")[2], b"marker")
        self.fetch("DELETE /t/1")
        self.await_stored()

    def test_a_sweep_of_s3_takes_only_old_strays(self):
        self.use_s3()
        self.start()
        kept = self.upload()["any"]
        # They fill the first page of the list.
        young = [f"{n:032x}" for n in range(1000)]
        for source in list(self.store.rglob(kept["id"] + "*")):
            for stray, age in (("f" * 32, 7200), *((name, 0) for name in young)):
                copy = source.with_name(source.name.replace(kept["id"], stray))
                copy.write_bytes(source.read_bytes())
                os.utime(copy, (time.time() - age,) * 2)
        self.sweep()
        self.await_stored(kept, *({"id": name} for name in young))

    def test_config_tests_have_a_store_of_their_own(self):
        self.configure(tests=[{"name": "t", "steps": [
            {"request": {"method": "POST", "path": "/t", "headers": {"X-User": "a"}, "body": {"n": 1},
                         "files": {"any": {"name": "é", "text": "abc"}}},
             "expect": {"bodyContains": {"n": 1, "any": {"name": "é", "size": 3}}}},
            {"request": {"method": "GET", "path": "/t/1/any", "headers": {"X-User": "a"}},
             "expect": {"body": "abc"}}]}])
        self.assertEqual((deck("test", self.config).returncode, self.store.exists()), (0, False))

    def test_kills_leave_each_document_its_bytes_and_nothing_else(self):
        dice, acknowledged = random.Random(20), set()

        def load(seed):
            own = random.Random(seed)
            with contextlib.suppress(OSError, http.client.HTTPException):
                for _ in range(200):
                    made = self.upload(bytes(own.randrange(700_000)))
                    if own.random() < 0.2:
                        acknowledged.add(made["id"])
                    else:
                        self.upload(to=f"PATCH /t/{made['id']}")
                        self.fetch(f"DELETE /t/{made['id']}")

        for _ in range(KILLS):
            self.start()
            with ThreadPoolExecutor(4) as pool:
                loads = pool.map(load, [dice.random() for _ in range(4)])
                time.sleep(dice.uniform(0.05, 0.25))
                self.server.process.kill()
                list(loads)
            self.server.stop()
        # A draft without a byte is spared for a minute.
        for path in self.store.rglob("*.draft-*"):
            os.utime(path, (0, 0))
        self.start()
        documents = self.send("GET /t?limit=10000", None)
        self.await_stored(*(document["any"] for document in documents))
        self.assertLessEqual(acknowledged, {document["id"] for document in documents})
        for document in documents:
            self.assertEqual(len(self.fetch(f"GET /t/{document['id']}/any")[2]), document["any"]["size"])


class Backups(Stores):
    def test_files_move_to_another_database_and_store(self):
        self.start()
        content = random.randbytes(2_500_000)
        self.upload(content)
        self.upload(b"")
        self.assertIn("and 2 files", self.command("backup", self.folder / "backup").stdout)
        self.database, self.store = self.new_postgres(), self.folder / "s3"
        self.use_s3()
        self.configure()
        self.assertIn("and 2 files", self.command("restore", self.folder / "backup").stdout)
        self.start()
        self.assertEqual([self.fetch(f"GET /t/{n}/any")[2] for n in (1, 2)], [content, b""])

    def test_a_restored_database_deletes_only_its_own_copy(self):
        original = self.start()
        file = self.upload()["any"]
        self.command("backup", self.folder / "backup")
        self.database = f"sqlite:{self.folder}/copy.db"
        self.command("restore", self.folder / "backup")
        self.start()
        self.fetch("DELETE /t/1")
        self.await_stored(file)
        self.assertEqual(original.fetch("GET /t/1/any", {"X-User": "ann"})[2], b"marker")

    def test_a_running_backup_keeps_what_is_deleted_meanwhile(self):
        self.start()
        files = [self.upload(bytes(500_000))["any"] for _ in range(3)]
        with subprocess.Popen([DECK, "backup", self.config, "-", "--db", self.database], stdout=subprocess.PIPE,
                              stderr=subprocess.DEVNULL) as backup:
            backup.stdout.readline()
            for n in (1, 2, 3):
                self.fetch(f"DELETE /t/{n}")
            wait_until(lambda: self.log().count("job=$deleteFiles") >= 3)
            self.assertEqual(backup.stdout.read().count(b'{"file":'), len(files))
        self.await_stored()

    def test_a_backup_that_is_cut_short_leaves_no_bytes(self):
        self.start()
        file = self.upload()["any"]
        self.write("cut", "".join(self.command("backup", "-").stdout.splitlines(True)[:-1]))
        self.database = f"sqlite:{self.folder}/copy.db"
        self.assertIn("cut short", self.command("restore", self.folder / "cut").stderr)
        self.assertEqual(self.stored(), [file["id"]])

    def test_a_backup_says_what_the_store_lacks(self):
        self.start()
        next(self.store.rglob(self.upload()["any"]["id"])).unlink()
        self.assertIn("the backup lacks 1 file", self.command("backup", self.folder / "backup").stderr)


class Signatures(Stores):
    def test_an_independent_signer_agrees(self):
        s3 = web_service(self, lambda call: (206 if call.headers["Range"] else 200, {}, b"marker"))
        self.store_url = f"s3://my.bucket/a/b?endpoint={s3.url}&region=eu-north-1"
        self.env.update(AWS_ACCESS_KEY_ID="AKID", AWS_SECRET_ACCESS_KEY="a/b+c", AWS_SESSION_TOKEN="d=")
        self.start(route("POST /unused", 1, **UPLOAD))
        self.upload()
        self.upload(field="f", to="POST /unused")
        self.assertEqual(self.fetch("GET /t/1/any")[2], b"marker")
        calls = list(s3.calls)
        signed = ("host", "range", "x-amz-content-sha256", "x-amz-date", "x-amz-security-token")
        requests = [{"method": call.method, "path": call.path,
                     "headers": {name: call.headers[name] for name in signed if name in call.headers}}
                    for call in calls]
        expected = subprocess.check_output(["node", ROOT / "tests/end_to_end/tools/sign.js"], input=json.dumps({
            "credentials": {"accessKeyId": "AKID", "secretAccessKey": "a/b+c"}, "requests": requests}).encode())
        self.assertEqual({call.method for call in calls}, {"GET", "HEAD", "PUT", "DELETE"})
        self.assertEqual([call.headers["Authorization"] for call in calls], json.loads(expected))

    def test_a_store_that_refuses_stops_the_start(self):
        s3 = web_service(self, lambda _: (403, {}, b"<Error><Code>InvalidAccessKeyId</Code></Error>"))
        self.store_url = "s3://bucket?endpoint=" + s3.url
        self.configure()
        self.assertEqual(self.command("serve", "--port", "0").stderr,
                         "deck: the file store answered 403 InvalidAccessKeyId\n")
