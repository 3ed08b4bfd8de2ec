"""Work that is far larger than the memory to which the server is capped."""
import contextlib
import json
import socket
from concurrent.futures import ThreadPoolExecutor

from support import Case, deck, get, memory_cap, route

MEGABYTE = "x" * 1_000_000
SIGNED_IN = {"signedIn": {"pipeline": [{"$decodeJWT": get("headers.authorization")}]}}


def count(**filter_):
    return {"$dbCount": {"collection": "t", "filter": filter_}}


class Memory(Case):
    def start(self, config, *flags, cap=150):
        return self.serve(self.write("deck.json", config), "--threads", "2", *flags, preexec_fn=memory_cap(cap))

    def load(self, config, database, documents):
        lines = self.write("lines.jsonl", "".join(json.dumps(document) + "\n" for document in documents))
        self.assertEqual(deck("import", self.write("deck.json", config), "t", lines, "--db", database).stderr, "")

    def send(self, server, data):
        """A socket that stays open, and has sent as much as the server would take."""
        client = self.enterContext(socket.create_connection(("127.0.0.1", server.port), timeout=30))
        with contextlib.suppress(OSError):
            client.sendall(data)
        return client

    def test_a_migration_changes_more_than_fits(self):
        config = {"database": {"schemas": {"t": {}}}, "routes": [
            route("GET /", count(n=1)), route("GET /events", {"$dbSubscribe": {"collection": "t"}})]}
        update = {"$dbUpdate": {"collection": "t", "filter": {}, "update": {"n": 1}}}
        migrating = {**config, "database": {**config["database"], "migrations": [{"id": 1, "pipeline": [update]}]}}
        for database in (self.database, self.new_postgres()):
            self.load(config, database, [{"text": MEGABYTE[:50_000]}] * 5000)
            self.assertEqual(self.start(migrating, "--db", database, cap=200).call("GET /"), (200, 5000))

    def test_postgres_reads_large_rows_that_follow_small_ones_in_order(self):
        database = self.new_postgres()
        config = {"database": {"schemas": {"t": {}}}, "routes": [
            route("GET /count", count(text={"$regex": "^x"})),
            route("GET /page", {"$dbQuery": {"collection": "t", "skip": 398, "limit": 12, "select": ["id"]}})]}
        self.load(config, database, [{"id": n, "text": "x" if n < 400 else MEGABYTE} for n in range(600)])
        server = self.start(config, "--db", database)
        self.assertEqual(server.call("GET /count"), (200, 600))
        self.assertEqual(server.call("GET /page"), (200, [{"id": n} for n in range(398, 410)]))

    def test_unfinished_bodies_stay_within_the_total_and_small_requests_are_served(self):
        server = self.start({"server": {"limits": {"totalMemoryBytes": 40 << 20}},
                             "routes": [route("POST /", {"$length": get("body")})]}, cap=250)
        unfinished = b"POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 8000000\r\n\r\n" + b" " * 7_999_999
        clients = [self.send(server, unfinished) for _ in range(40)]
        self.assertRegex(clients[-1].makefile("rb").read().decode(), "(?s)^HTTP/1.1 503 .*totalMemoryBytes")
        self.assertEqual(server.call("POST /", "x" * 100_000), (200, 100_000))
        self.assertNotIn("no memory left", self.log())

    def test_bodies_that_are_refused_are_neither_kept_nor_parsed(self):
        server = self.start({"middleware": SIGNED_IN, "routes": [route("POST /", 1, middleware=["signedIn"])]})
        zeros = b"[" + b"0," * 4_000_000 + b"0]"
        with ThreadPoolExecutor(30) as pool:
            statuses = pool.map(lambda path: server.fetch("POST " + path, body=zeros)[0], ["/", "/nowhere"] * 15)
        self.assertEqual(list(statuses), [401, 404] * 15)

    def test_slow_readers_of_a_large_file_hold_none_of_it(self):
        (self.folder / "public").mkdir()
        self.write("public/film.mp4", MEGABYTE * 50)
        server = self.start({"static": [{"path": "/", "directory": "public"}]})
        for _ in range(30):
            self.assertEqual(self.send(server, b"GET /film.mp4 HTTP/1.0\r\n\r\n").recv(12), b"HTTP/1.1 200")
        self.assertEqual(len(server.fetch("GET /film.mp4")[2]), 50_000_000)
