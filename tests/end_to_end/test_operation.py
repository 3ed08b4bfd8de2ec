import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

from support import Case, get, route, wait_until


def version(number, **schema):
    return {
        "routes": [
            route("GET /limited", {"$rateLimit": {"key": "all", "limit": 1, "window": "1h"}}),
            route("GET /", number),
            route("POST /", {"$dbInsert": {"collection": "notes", "document": {"tags": ["a"], "n": 1}}}),
            route("GET /count", {"$dbCount": {"collection": "notes", "filter": {"n": 1, "tags": {"$contains": "a"}}}}),
            route("GET /events", {"$dbSubscribe": {"collection": "notes"}}),
        ],
        "database": {"schemas": {"notes": {"fields": {"tags": {"type": "array"}}, **schema}}},
    }


class Reload(Case):
    def save_by_renaming(self, name, content):
        self.write("draft", content).rename(self.folder / name)

    def test_watch_follows_included_files_and_outlives_a_broken_one(self):
        self.write("more.json", version(1))
        server = self.serve(self.write("deck.json", {"include": ["more.json"]}), "--watch", "--db", "memory:")
        server.call("POST /")
        events = self.subscribe(server, "/events")
        self.save_by_renaming("more.json", '{"routes": [')
        wait_until(lambda: "goes on serving" in self.log())
        self.assertIn("more.json:1:13: error", self.log())
        self.assertEqual(server.call("GET /"), (200, 1))

        self.save_by_renaming("deck.json", {"include": ["later.json"]})
        wait_until(lambda: "later.json" in self.log())
        self.save_by_renaming("later.json", version(2))
        wait_until(lambda: server.call("GET /") == (200, 2))
        self.assertEqual(server.call("GET /count"), (200, 1))
        self.assertEqual(server.call("POST /")[1], next(events))

    def test_indexes_come_and_go_under_load_and_no_request_or_document_is_lost(self):
        for database in (self.database, "memory:", self.new_postgres()):
            server = self.serve(self.write("deck.json", version(0)), "--db", database, "--threads", "2")
            server.call("GET /limited")
            ended = threading.Event()

            def load(_):
                inserted = 0
                while not ended.is_set():
                    self.assertEqual([server.call(one)[0] for one in ("POST /", "GET /count")], [200, 200])
                    inserted += 1
                return inserted
            with ThreadPoolExecutor(4) as pool:
                counts = pool.map(load, range(4))
                try:
                    for number in range(1, 12):
                        self.write("deck.json", version(number, indexes=[{"fields": ["tags" if number % 2 else "n"]}]))
                        server.process.send_signal(signal.SIGHUP)
                        wait_until(lambda: server.call("GET /") == (200, number))
                finally:
                    ended.set()
                inserted = sum(counts)
            self.assertEqual((server.call("GET /count"), server.call("GET /limited")[0]), ((200, inserted), 429))

    def test_a_failed_migration_leaves_the_last_config_with_its_indexes(self):
        server = self.serve(self.write("deck.json", version(1, indexes=[{"fields": ["n"]}])))
        failing = version(2)
        failing["database"]["migrations"] = [{"id": "bad", "pipeline": [{"$fail": {"message": "no"}}]}]
        self.write("deck.json", failing)
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "goes on serving" in self.log())
        self.assertEqual([server.call("GET /"), server.call("GET /count")], [(200, 1), (200, 0)])


class Observation(Case):
    def test_json_logs_and_metrics_go_by_route_and_share_the_request_id(self):
        config = self.write("deck.json", {"server": {"metrics": True}, "routes": [
            route("GET /by/:n", {"$divide": [1, {"$toNumber": get("params.n")}]}), route("GET /none", {})]})
        server = self.serve(config, "--log-format", "json")
        answers = [server.call(one) for one in ("GET /by/1", "GET /by/2", "GET /by/0", "BREW /pot")]
        connection = server.connect()
        self.addCleanup(connection.close)
        connection.request("GET", "/_deck/metrics")
        metrics = connection.getresponse().read().decode().splitlines()
        for line in ('deck_requests_total{method="GET",route="/by/:n",status="200"} 2',
                     'deck_requests_total{method="GET",route="/by/:n",status="500"} 1',
                     'deck_requests_total{method="other",route="other",status="404"} 1',
                     'deck_request_duration_seconds_bucket{method="GET",route="/by/:n",le="+Inf"} 3'):
            self.assertIn(line, metrics)
        lines = [json.loads(line) for line in self.log().splitlines()]
        self.assertEqual([(line["level"], line.get("route")) for line in lines
                          if line["requestId"] == answers[2][1]["requestId"]], [("error", None), ("info", "/by/:n")])

    def test_metrics_the_description_and_the_console_are_off_unless_asked_for(self):
        server = self.serve(self.write("deck.json", {}))
        for path in ("metrics", "openapi.json", "", "console/overview"):
            self.assertEqual(server.call("GET /_deck/" + path)[0], 404)

    def test_a_refusal_by_the_transport_has_the_id_that_the_log_has(self):
        server = self.serve(self.write("deck.json", {}), "--log-format", "json")
        status, _, body = server.fetch("POST /", {"Transfer-Encoding": "gzip"})
        lines = [json.loads(line) for line in self.log().splitlines()]
        levels = [line["level"] for line in lines if line["requestId"] == json.loads(body)["requestId"]]
        self.assertEqual((status, levels), (501, ["error", "info"]))


class Proxy(Case):
    def setUp(self):
        super().setUp()
        server = self.serve(self.write("deck.json", {"server": {"trustProxy": True, "metrics": True},
                                                     "routes": [route("GET /", get("request"))]}))
        self.proxy = self.behind_nginx(server, server)

    def test_a_client_cannot_say_where_it_is_or_what_it_has_reached(self):
        request = json.loads(self.proxy.fetch("GET /", {
            "X-Forwarded-Host": "other.example", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"})[2])
        self.assertEqual((request["origin"], request["ip"]), (f"http://127.0.0.1:{self.proxy.port}", "127.0.0.1"))

    def test_no_spelling_of_the_metrics_passes(self):
        for path in ("metrics", "metrics/", "%6detrics", "metrics/?a", "metrics#a"):
            self.assertEqual(self.proxy.fetch("GET /_deck/" + path)[0], 403)
