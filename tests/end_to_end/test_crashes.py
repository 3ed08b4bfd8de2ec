import contextlib
import http.client
import itertools
import os
import random
import sqlite3
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from support import Case, deck, get, route

KILLS = int(os.environ.get("DECK_KILLS", 5))
ENTRY = {"tags": ["t"], "text": "word", "place": {"lat": 1, "lng": 2}}


def count(**filter_):
    return {"$dbCount": {"collection": "entries", "filter": filter_}}


LEDGER = {
    "database": {
        "schemas": {"entries": {"fields": {"tags": {"type": "array"}},
                                "indexes": [{"fields": ["tags"]}, {"fields": ["place"], "type": "geo"}]},
                    "others": {}},
        "seed": {"totals": [{"id": "all", "n": 0}]},
    },
    "routes": [
        route("POST /entries/:id", None, transaction=True, pipeline=[
            {"$dbInsert": {"collection": "entries", "document": {"id": get("params.id"), "text": "draft"}}},
            {"$dbUpdate": {"collection": "totals", "filter": {}, "update": {"n": {"$inc": 1}}}},
            {"$dbUpdate": {"collection": "entries", "filter": {"id": get("params.id")}, "update": ENTRY}}]),
        route("GET /counts", [
            count(), count(tags={"$contains": "t"}), count(place={"$near": {"lat": 1, "lng": 2, "maxDistance": 9}}),
            {"$get": {"from": {"$dbFindOne": {"collection": "totals"}}, "path": "n"}},
            {"$length": {"$dbSearch": {"collection": "entries", "fields": ["text"], "text": "word", "limit": None}}}]),
        route("POST /others/:id", {"$dbInsert": {"collection": "others", "document": {"id": get("params.id")}}}),
        route("POST /found-others", {"$dbCount": {"collection": "others", "filter": {"id": {"$in": get("body")}}}}),
        route("POST /found", count(id={"$in": get("body")})),
        route("GET /others", {"$dbCount": {"collection": "others"}}),
        route("PUT /totals", None, pipeline=[
            {"$dbUpdate": {"collection": "totals", "filter": {}, "update": {"filler": get("body")}}}]),
    ],
}


class Crashes(Case):
    def check_kills(self, database):
        config, keys, dice = self.write("deck.json", LEDGER), itertools.count(), random.Random(1)
        acknowledged, total = [], 0

        def load(server):
            with contextlib.suppress(OSError, http.client.HTTPException):
                while True:
                    key = f"k{next(keys)}"
                    self.assertEqual([server.call(f"POST /{name}/{key}")[0] for name in ("entries", "others")],
                                     [200, 200])
                    acknowledged.append(key)

        for kill in range(KILLS + 1):
            server = self.serve(config, "--db", database, "--log-level", "error",
                                "--durability", dice.choice(["full", "normal"]))
            counts = server.call("GET /counts")[1]
            total += len(acknowledged)
            self.assertEqual((counts, counts[0] >= total), ([counts[0]] * 5, True))
            for path in ("/found", "/found-others"):
                self.assertEqual(server.call("POST " + path, acknowledged)[1], len(acknowledged))
            acknowledged.clear()
            if kill < KILLS:
                with ThreadPoolExecutor(8) as pool:
                    loads = pool.map(load, [server] * 8)
                    time.sleep(dice.uniform(0.03, 0.2))
                    server.process.kill()
                    list(loads)
            server.stop()
        self.assertGreater(total, 0)

    def test_a_kill_loses_no_acknowledged_write_and_leaves_no_part_of_one(self):
        self.check_kills(self.database)
        with contextlib.closing(sqlite3.connect(self.folder / "data.db")) as file:
            self.assertEqual(file.execute("PRAGMA integrity_check").fetchall(), [("ok",)])

    def test_nor_on_postgres(self):
        self.check_kills(self.new_postgres())


class SharedFile(Case):
    @contextlib.contextmanager
    def loading(self, *works):
        ended = threading.Event()

        def repeat(work):
            for n in itertools.takewhile(lambda _: not ended.is_set(), itertools.count()):
                self.assertEqual(work(n)[0], 200)
        with ThreadPoolExecutor(len(works)) as pool:
            loads = pool.map(repeat, works)
            try:
                yield
            finally:
                ended.set()
            list(loads)

    def shell(self, *commands):
        return subprocess.run(["sqlite3", "-cmd", ".timeout 10000", self.folder / "data.db", *commands], check=True,
                              stdout=subprocess.PIPE, text=True).stdout.strip()

    def test_other_processes_and_the_server_lock_each_other_out_of_nothing(self):
        config = self.write("deck.json", LEDGER)
        server, lines = self.serve(config, "--log-level", "error"), self.write("lines.jsonl", "{}\n" * 500)
        with self.loading(lambda n: server.call(f"POST /entries/a{n}"), lambda n: server.call(f"POST /entries/b{n}"),
                          lambda _: server.call("GET /others")):
            for round_ in range(1, 6):
                for words in ("import", config, "others", lines), ("backup", config, self.folder / "copy", "--force"):
                    self.assertEqual(deck(*words, "--db", self.database).stderr, "")
                self.assertEqual(server.call("GET /others")[1], 500)
                self.assertEqual(self.shell("PRAGMA quick_check", f".backup {self.folder}/{round_}.db"), "ok")
                self.shell("DELETE FROM c_others")
                self.assertEqual(server.call("GET /others")[1], 0)

    def test_the_log_stays_bounded_under_constant_reads_and_writes(self):
        server = self.serve(self.write("deck.json", LEDGER), "--durability", "normal", "--log-level", "error")
        largest = 0
        with self.loading(*[lambda _: server.call("GET /counts")] * 3):
            for n in range(250):
                self.assertEqual(server.call("PUT /totals", str(n % 10) * 1_000_000)[0], 200)
                largest = max(largest, (self.folder / "data.db-wal").stat().st_size)
        self.assertLess(largest, 110_000_000)
