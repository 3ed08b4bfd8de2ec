"""Each limit at its default: just under it, and far over it, with the server's memory capped."""
import contextlib
import json
import resource
import socket
import unittest

from support import IS_SANITIZED, Case, get, memory_cap, route, wait_until


def nested(depth, wrap, core):
    for _ in range(depth):
        core = wrap(core)
    return core


def reduced(step, initial):
    return {"$length": {"$reduce": {"over": get("body"), "initial": initial, "with": step}}}


SO_FAR = get("accumulator")
STORE = {"$dbInsert": {"collection": "notes", "document": {"value": get("body")}}}
CONFIG = {
    "server": {"limits": {"requestSeconds": 20}},
    "database": {"schemas": {"notes": {"relations": {"self": {"collection": "notes", "from": "id", "to": "id"}}}},
                 "seed": {"notes": [{"id": "a"}]}},
    "schemas": {"tree": {"items": {"$ref": "#/schemas/tree"}, "uniqueItems": True}},
    "routes": [
        route("POST /length", {"$length": get("body")}),
        route("POST /keys", {"$length": {"$keys": {"$merge": [
            get("body"), {"$get": {"from": STORE, "path": "value"}}]}}}),
        route("POST /filter", {"$dbCount": {"collection": "notes", "filter": {"$dynamic": get("body")}}}),
        route("POST /page", {"$length": {"$dbQuery": {"collection": "notes", "limit": get("body")}}}),
        route("POST /text", reduced({"$join": {"over": [SO_FAR, SO_FAR], "separator": ""}}, "x")),
        route("POST /list", reduced({"$concat": [SO_FAR, SO_FAR]}, [1])),
        route("POST /tree", reduced([SO_FAR, SO_FAR], 1)),
        route("POST /chain", reduced([SO_FAR], 1)),
        route("POST /deep", nested(145, lambda inner: {"$coalesce": [inner]}, [
            {"$eq": [get("body"), {"$get": {"from": STORE, "path": "value"}}]},
            {"$if": {"condition": get("query.validated"), "else": True, "then": {
                "$exists": {"$validate": {"data": get("body"), "schema": {"$ref": "#/schemas/tree"}}}}}},
            {"$length": {"$jsonPath": "$.body..*"}}])),
        route("POST /slowly", None, transaction=True, pipeline=[
            STORE, {"$map": {"over": get("body"), "do": {"$find": {"over": get("body"), "where": get("item")}}}},
            STORE]),
    ],
}


class Limits(Case):
    def start(self, database=None, **limits):
        config = {**CONFIG, "server": {"limits": {**CONFIG["server"]["limits"], **limits}}}
        self.server = self.serve(self.write("deck.json", config), "--db", database or self.database,
                                 preexec_fn=memory_cap(1500))

    def gives(self, path, body, expected):
        self.assertEqual(self.server.call("POST " + path, body), (200, expected))

    def refuses(self, path, body, status, cause):
        actual, problem = self.server.call("POST " + path, body)
        self.assertEqual(actual, status)
        self.assertIn(cause, json.dumps(problem) if status < 500 else self.log().splitlines()[-2])
        self.gives("/length", "next", 4)

    def exchange(self, request):
        with socket.create_connection(("127.0.0.1", self.server.port), timeout=30) as client:
            with contextlib.suppress(OSError):
                client.sendall(request)
                client.shutdown(socket.SHUT_WR)
            return client.makefile("rb").read().decode()

    def test_the_size_and_depth_of_a_request(self):
        self.start()
        self.gives("/length", "x" * ((8 << 20) - 2), (8 << 20) - 2)
        self.gives("/length", nested(128, lambda inner: [inner], 1), 1)
        head = b"POST /length HTTP/1.1\r\nHost: x\r\n"
        for request, answer in [
            (head + b"A: " + b"x" * 32_000 + b"\r\nContent-Length: 2\r\n\r\n[]", "200"),
            (head + b"A: " + b"x" * 1_000_000 + b"\r\n\r\n", "431 .*headerBytes"),
            (head + b"Content-Length: 100000000000\r\n\r\n", "413 .*bodyBytes"),
            (head + b"Transfer-Encoding: chunked\r\n\r\nfffffffff\r\n", "413 .*bodyBytes"),
            (head + b"Content-Length: 1000000\r\n\r\n" + b"[" * 1_000_000, "400 .*jsonDepth"),
            (head + b"Content-Length: 9\r\n\r\n[]", "400 .*middle of the request"),
        ]:
            self.assertRegex(self.exchange(request), "(?s)^HTTP/1.1 " + answer)
            self.gives("/length", "next", 4)

    def test_filters_pages_and_wide_objects_on_every_provider(self):
        for database in ("memory:", self.database, self.new_postgres()):
            with self.subTest(database[:6]):
                self.start(database)
                self.gives("/page", 10_000, 1)
                self.refuses("/page", 10 ** 18, 400, "maxLimit")
                for wrap in (lambda inner: {"$or": [inner, {"x": 1}], "y": None},
                             lambda inner: {"self": {"$some": inner}}):
                    self.gives("/filter", nested(31, wrap, {"id": "a"}), 1)
                    self.refuses("/filter", nested(60, wrap, {"id": "a"}), 400, "32 deep")
                self.gives("/filter", {"$or": [{f"f{n}": n} for n in range(999)] + [{"id": "a"}]}, 1)
                self.refuses("/filter", {"$or": [{"f": n} for n in range(100_000)]}, 400, "1000 conditions")
                self.gives("/filter", {"id": {"$in": [*range(49_999), "a"]}}, 1)
                self.refuses("/filter", {"id": {"$in": list(range(1_000_000))}}, 400, "50000")
                self.gives("/keys", {f"k{n}": n for n in range(200_000)}, 200_000)

    def test_values_that_double_or_deepen(self):
        self.start()
        for path, under, length in ("/text", 25, 2 ** 25), ("/list", 21, 2 ** 21), ("/tree", 23, 2):
            self.gives(path, [0] * under, length)
            self.refuses(path, [0] * 1000, 503, "requestMemoryBytes")
        self.gives("/chain", [0] * 512, 1)
        self.refuses("/chain", [0] * 100_000, 503, "512 deep")

    def test_the_deepest_value_in_the_deepest_expression_fits_a_stack(self):
        for database in ("memory:", self.database, self.new_postgres()):
            self.start(database, jsonDepth=512)
            deepest = nested(510, lambda inner: [inner], 1)
            self.gives("/deep", deepest, [True, True, 510])
            self.refuses("/deep?validated=1", deepest, 400, "too deep for its schema")
            # A sanitizer makes stack frames larger.
            usual = 20 if IS_SANITIZED else 128
            self.gives("/deep?validated=1", nested(usual, lambda inner: [inner], 1), [True, True, usual])

    def test_a_request_out_of_time_is_undone(self):
        self.start(requestSeconds=2)
        self.refuses("/slowly", [0] * 100_000, 503, "requestSeconds")
        self.gives("/filter", {}, 1)

    def test_a_client_that_leaves_in_a_transaction_leaves_all_of_it_or_none(self):
        self.start()
        body = json.dumps([0] * 1500)
        with socket.create_connection(("127.0.0.1", self.server.port)) as client:
            client.sendall(f"POST /slowly HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        counts = set()
        wait_until(lambda: counts.add(self.server.call("POST /filter", {})[1]) or 3 in counts)
        self.assertNotIn(2, counts)

    @unittest.skipIf(IS_SANITIZED, "UndefinedBehaviorSanitizer needs descriptors of its own")
    def test_without_descriptors_it_refuses_and_then_serves_again(self):
        for database in (self.database, self.new_postgres()):
            self.start(database)
            resource.prlimit(self.server.process.pid, resource.RLIMIT_NOFILE, (64, 64))
            with contextlib.ExitStack() as crowd:
                first = crowd.enter_context(contextlib.closing(self.server.connect()))
                first.connect()
                for _ in range(100):
                    crowd.enter_context(socket.create_connection(("127.0.0.1", self.server.port)))
                self.assertIn("file descriptors", self.exchange(b"GET / HTTP/1.0\r\n\r\n"))
                first.request("POST", "/filter", "{}")
                self.assertIn(first.getresponse().status, (200, 503))
            wait_until(lambda: self.server.is_healthy() and self.server.call("POST /filter", {}) == (200, 1))
