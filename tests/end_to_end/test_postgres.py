import collections
import contextlib
import json
import os
import re
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

from cluster import Cluster, psql
from support import EXAMPLES, Case, deck, get, route, wait_until

BY_ID = {"collection": "notes", "filter": {"id": get("params.id")}}
CONFIG = {
    "database": {
        "schemas": {"tickets": {"fields": {"id": {"type": "integer", "primary": True},
                                           "seat": {"type": "integer", "unique": True}}}},
        "seed": {"notes": [{"id": "a", "n": 0, "migrated": 0}, {"id": "b", "n": 0}]},
        "migrations": [{"id": "once", "pipeline": [
            {"$dbUpdate": {"collection": "notes", "filter": {"id": "a"}, "update": {"migrated": {"$inc": 1}}}}]}],
    },
    "routes": [
        route("GET /notes", {"$dbQuery": {"collection": "notes", "limit": 100}}),
        route("POST /notes", {"$dbInsert": {"collection": "notes", "document": get("body")}}),
        route("POST /notes/:id", {"$dbUpdate": {**BY_ID, "update": {"n": {"$inc": 1}}}}),
        route("POST /both/:id/:other", {"$transaction": [
            {"$dbUpdate": {"collection": "notes", "filter": {"id": get(key)}, "update": {"n": {"$inc": 1}}}}
            for key in ("params.id", "params.other")]}),
        route("POST /tickets", {"$dbInsert": {"collection": "tickets", "document": get("body")}}),
        route("POST /claim", {"$transaction": [{"$if": {
            "condition": {"$lt": [{"$dbCount": {"collection": "notes", "filter": {"claimed": True}}}, 3]},
            "then": {"$dbInsert": {"collection": "notes", "document": {"claimed": True}}}}}]}),
        route("GET /events", {"$dbSubscribe": {"collection": "notes"}}),
        route("GET /token", {"$signJWT": {"claims": {"id": 7}}}),
        route("GET /me", {"$get": {"from": {"$decodeJWT": get("headers.authorization")}, "path": "id"}}),
    ],
}


class Nodes(Case):
    def setUp(self):
        super().setUp()
        self.database = self.new_postgres()
        self.config = self.write("deck.json", CONFIG)

    def start(self, count, config=None):
        with ThreadPoolExecutor(count) as pool:
            return list(pool.map(lambda _: self.serve(config or self.config, "--threads", "2"), range(count)))

    def race(self, nodes, count, request):
        with ThreadPoolExecutor(32) as pool:
            return list(pool.map(lambda n: nodes[n % len(nodes)].call(*request(n)), range(count)))

    def test_nodes_that_start_together_seed_and_migrate_once_and_share_the_secret(self):
        nodes = self.start(4)
        token = nodes[0].call("GET /token")[1]
        for node in nodes:
            self.assertEqual(node.call("GET /notes")[1], [{"id": "a", "n": 0, "migrated": 1}, {"id": "b", "n": 0}])
            self.assertEqual(node.call("GET /me", token=token), (200, 7))

    def test_races_across_nodes_end_as_if_the_requests_had_taken_turns(self):
        nodes = self.start(2)
        counted = self.race(nodes, 200, lambda n: ["POST /notes/a"])
        self.assertEqual(sorted(body[0]["n"] for _, body in counted), list(range(1, 201)))
        crossed = self.race(nodes, 60, lambda n: ["POST /both/a/b" if n % 2 else "POST /both/b/a"])
        self.assertEqual({status for status, _ in crossed}, {200})
        self.assertEqual([note["n"] for note in nodes[0].call("GET /notes")[1]], [260, 60])

        seats = self.race(nodes, 60, lambda n: ["POST /tickets", {"seat": n // 6}])
        sold = [body for status, body in seats if status != 409]
        self.assertEqual((sorted(one["seat"] for one in sold), len({one["id"] for one in sold})), (list(range(10)), 10))
        keyed = self.race(nodes, 60, lambda n: ["POST /notes", {"id": n // 6}])
        self.assertEqual(collections.Counter(status for status, _ in keyed), {200: 10, 409: 50})
        self.assertEqual(sum(body != [None] for _, body in self.race(nodes, 40, lambda n: ["POST /claim"])), 3)

    def test_two_nodes_behind_nginx_sell_exactly_the_stock_and_stream_it(self):
        proxy = self.behind_nginx(*self.start(2, EXAMPLES / "shop"))
        events = self.subscribe(proxy, "/stock?product=kettle")
        order = {"email": "buyer@example.com", "items": [{"productId": "kettle", "quantity": 1}]}
        answers = self.race([proxy], 200, lambda n: ["POST /checkout", order])
        self.assertEqual(collections.Counter(status for status, _ in answers), {201: 50, 409: 150})
        self.assertEqual([next(events)["stock"] for _ in range(50)], list(range(49, -1, -1)))

    def test_a_subscriber_gets_large_documents_from_another_node_and_nothing_from_before(self):
        writer, reader = self.start(2)
        writer.call("POST /notes", {"id": "earlier"})
        events = self.subscribe(reader, "/events")
        large = {"id": "large", "text": "é\"\\\n😀" * 100_000}
        self.assertEqual(writer.call("POST /notes", {"id": "a"})[0], 409)
        writer.call("POST /notes", large)
        deck("import", self.config, "notes", self.write("one.jsonl", {"id": "imported"}), "--db", self.database)
        self.assertEqual([next(events), next(events)], [large, {"id": "imported"}])

    def test_a_role_without_privileges_and_any_single_byte_encoding_will_do(self):
        for encoding in ("SQL_ASCII", "LATIN1"):
            owner = f"owner_{encoding.lower()}_{os.getpid()}"
            psql(self.database, f"CREATE ROLE {owner} LOGIN PASSWORD 'p@ss/word'")
            url = self.new_postgres(f"OWNER {owner} TEMPLATE template0 ENCODING {encoding} LOCALE_PROVIDER libc")
            node = self.serve(self.config, "--db", re.sub("//.*@", f"//{owner}:p%40ss%2Fword@", url))
            note = {"id": "😀" * 1000, "text": "ÿ\u0001€"}
            self.assertEqual([node.call("POST /notes", note)[0] for _ in range(2)], [200, 409])
            self.assertEqual(node.call("GET /notes")[1][-1], note)

    def test_no_collection_name_collides_with_what_postgres_would_name_itself(self):
        names = ["m", "m_pkey", "m_seq_seq", "M", "m" * 70, "m" * 71]
        node = self.serve(self.write("deck.json", {"database": {"seed": {name: [{"id": 1}] for name in names}}}))
        self.assertTrue(node.is_healthy())

    def test_a_foreign_or_newer_schema_is_refused(self):
        psql(self.database, "CREATE SCHEMA deck", "CREATE TABLE deck.theirs ()")
        self.assertIn("another program's", deck("serve", self.config, "--port", 0, "--db", self.database).stderr)
        psql(self.database, "DROP TABLE deck.theirs")
        self.serve(self.config).stop()
        psql(self.database, "UPDATE deck.deck_format SET version = 3")
        self.assertIn("use a newer Deck", deck("serve", self.config, "--port", 0, "--db", self.database).stderr)

    def test_no_message_holds_the_password(self):
        place = f"127.0.0.1:{re.search(r':([0-9]+)/', self.database)[1]}/postgres"
        for password in ("hush", "hu%shhush", "x@hush", "x/hush", "hush?x=y"):
            result = deck("serve", self.config, "--port", 0, "--db", f"postgres://tester:{password}@{place}")
            self.assertEqual((result.returncode, result.stderr.count("\n")), (1, 1), result.stderr)
            self.assertNotIn("hush", result.stdout + result.stderr)


class CuttingProxy:
    """Passes bytes on to a port. Once armed, it delivers the next write that holds `marker` but not its answer."""

    def __init__(self, port, marker):
        self.listener, self.target, self.marker = socket.create_server(("127.0.0.1", 0)), port, marker
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, server = self.listener.accept()[0], socket.create_connection(("127.0.0.1", self.target))
                cut = threading.Event()
                for source, sink in (client, server), (server, client):
                    threading.Thread(target=self.pump, args=(source, sink, cut), daemon=True).start()

    def pump(self, source, sink, cut):
        with contextlib.suppress(OSError), source:
            while (data := source.recv(65536)) and not cut.is_set():
                if self.marker in data:
                    cut.set()
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


class Faults(Case):
    def setUp(self):
        super().setUp()
        self.cluster = self.enterContext(Cluster())
        self.database = self.cluster.url()
        self.config = self.write("deck.json", CONFIG)

    def check_outage(self, begin, end):
        node = self.serve(self.config)
        events = self.subscribe(node, "/events")
        node.call("POST /notes/a")
        next(events)
        begin()
        try:
            self.assertEqual(node.call("GET /notes")[0], 503)
            self.assertEqual(node.call("GET /_deck/health"), (503, {"status": "unavailable", "database": "down"}))
            self.assertEqual([node.call(one)[0] for one in ("POST /notes/a", "GET /events")], [503, 503])
            with contextlib.suppress(OSError):
                self.assertEqual(list(events), [])
        finally:
            end()
        wait_until(node.is_healthy)
        events = self.subscribe(node, "/events")
        self.assertEqual(node.call("POST /notes/a")[1][0]["n"], 2)
        self.assertEqual(next(events)["n"], 2)
        self.assertNotIn(self.cluster.password, self.log())

    def test_a_server_that_stops_and_comes_back(self):
        self.check_outage(self.cluster.stop, self.cluster.start)

    def test_a_server_that_hangs_and_comes_back(self):
        processes = [int((self.cluster.folder / "data/postmaster.pid").read_text().split()[0])]

        def freeze():
            backends = psql(self.database, "SELECT pid FROM pg_stat_activity WHERE application_name = 'deck'")
            processes.extend(map(int, backends.split()))
            for process in processes:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(process, signal.SIGSTOP)

        def thaw():
            for process in processes:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(process, signal.SIGCONT)
        self.check_outage(freeze, thaw)

    def test_a_write_whose_answer_is_lost_is_not_repeated(self):
        proxy = CuttingProxy(self.cluster.port, b"unanswered")
        self.addCleanup(proxy.listener.close)
        node = self.serve(self.config, "--db", self.database.replace(f":{self.cluster.port}/", f":{proxy.port}/"))
        self.assertEqual(node.call("POST /tickets", {"note": "unanswered"})[0], 503)
        stored = psql(self.database, "SELECT doc FROM deck.c_tickets")
        self.assertEqual(json.loads(stored), {"id": 1, "note": "unanswered"})
        self.assertEqual(node.call("POST /tickets", {}), (200, {"id": 2}))
        self.assertIn("may or may not have been committed", self.log())
