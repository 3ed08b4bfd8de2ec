import gzip
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor

from other_servers import certificate, web_service
from support import Case, deck, get, route, wait_until


def caught(call):
    return {"$try": {"do": {"$http": call}, "catch": get("error.message")}}


class Calls(Case):
    def start(self, service, *routes, flags=(), env=None, **config):
        written = self.write("deck.json", {"services": {"s": service}, "routes": list(routes), **config})
        return self.serve(written, *flags, env={**os.environ, **(env or {})})

    def relay(self, service, **call):
        """POST / calls the path in its body, and gives the answer or the error's message."""
        return self.start(service, route("POST /", caught({"service": "s", "path": get("body"), **call})))

    def test_data_stays_in_its_segment_and_its_parameter(self):
        service = web_service(self)
        server = self.start({"url": service.url + "/v1/?key=k"}, route("POST /", {"$http": {
            "service": "s", "path": [get("body"), ""], "query": {"q": get("body")}}}))
        server.call("POST /", "../a?b=c#d é")
        self.assertEqual(service.calls[0].path, "/v1/..%2Fa%3Fb%3Dc%23d%20%C3%A9/?q=..%2Fa%3Fb%3Dc%23d%20%C3%A9&key=k")
        self.assertEqual([server.call("POST /", segment)[0] for segment in ("..", "", None)], [400] * 3)

    def test_data_cannot_repeat_a_parameter_of_the_service(self):
        server = self.start({"url": web_service(self).url + "?a=1&key=k"},
                            route("POST /", {"$http": {"service": "s", "query": get("body")}}))
        self.assertEqual([server.call("POST /", query)[0] for query in ({"key": 1}, {"b": 1, "a": 2}, {"monkey": 1})],
                         [400, 400, 200])

    def test_a_url_that_the_client_left_out_is_its_mistake(self):
        server = self.start({"anyPublicHost": True}, route("POST /", {"$http": {"service": "s", "url": get("body.u")}}))
        self.assertEqual([server.call("POST /", body)[0] for body in ({}, {"u": None})], [400, 400])

    def test_an_accepted_failure_may_be_no_json(self):
        server = self.relay({"url": web_service(self, lambda _: (404, {}, b"gone")).url}, accept=[404])
        self.assertEqual(server.call("POST /", [])[1]["body"], "gone")

    def test_one_connection_carries_each_kind_of_request_and_nothing_of_the_last(self):
        service = web_service(self)
        calls = [{"body": {"é": 1}, "headers": {"X-Once": "1"}}, {}, {"method": "HEAD"}, {"form": {"a": ["b c", 2]}},
                 {"method": "PUT", "body": "<a/>", "headers": {"content-type": "text/xml"}}, {"method": "DELETE"},
                 {"method": "POST"}]
        server = self.start({"url": service.url}, route("GET /", [{"$http": {"service": "s", **one}} for one in calls]))
        self.assertEqual([answer["body"] for answer in server.call("GET /")[1]][1:4],
                         [{"ok": True}, None, {"ok": True}])
        self.assertEqual([(one.method, one.headers["Content-Type"], one.body.decode()) for one in service.calls], [
            ("POST", "application/json", '{"é":1}'), ("GET", None, ""), ("HEAD", None, ""),
            ("POST", "application/x-www-form-urlencoded", "a=b%20c&a=2"), ("PUT", "text/xml", "<a/>"),
            ("DELETE", None, ""), ("POST", None, "")])
        self.assertEqual([one.headers["X-Once"] for one in service.calls], ["1"] + [None] * 6)
        self.assertEqual(len({one.port for one in service.calls}), 1)

    def test_an_answer_is_decoded_by_its_headers(self):
        answers = {"/packed": (200, {"Content-Encoding": "gzip"}, gzip.compress(b"[1]")),
                   "/latin": (200, {"Content-Type": "text/plain; charset=iso-8859-1", "X-A": ["1", "2"]}, b"caf\xe9"),
                   "/bytes": (404, {"Content-Type": "image/png"}, b"\xff"), "/broken": (200, {}, b"{")}
        server = self.relay({"url": web_service(self, lambda call: answers[call.path]).url}, accept=[404])
        packed, latin, other, broken = (server.call("POST /", [path[1:]])[1] for path in answers)
        self.assertEqual((packed["body"], latin["body"], latin["headers"]["x-a"]), ([1], "café", "1, 2"))
        self.assertEqual((other["status"], other["body"]), (404, "\ufffd"))
        self.assertEqual(broken, 'the service "s" sent malformed JSON')

    def test_the_unpacked_size_is_bounded(self):
        bomb = gzip.compress(b" " * 50_000_000)
        service = web_service(self, lambda _: (200, {"Content-Encoding": "gzip"}, bomb))
        self.assertEqual(self.relay({"url": service.url, "maxBytes": 100_000}).call("POST /", [])[1],
                         'the service "s" sent more than its "maxBytes" of 100000')

    def test_neither_a_redirect_nor_a_proxy_variable_leads_elsewhere(self):
        other = web_service(self)
        service = web_service(self, lambda _: (302, {"Location": other.url}, {}))
        server = self.start({"url": service.url}, route("GET /", caught({"service": "s"})),
                            env={"http_proxy": other.url, "ALL_PROXY": other.url, "no_proxy": "", "NO_PROXY": ""})
        self.assertEqual((server.call("GET /")[1], other.calls), ('the service "s" answered 302', []))

    def test_a_post_is_sent_again_only_with_an_idempotency_key(self):
        service = web_service(self, lambda call: None if call.path == "/drop" else (200, {}, {}))
        server = self.start({"url": service.url}, route("POST /", [{"$http": "s"}, caught({
            "service": "s", "path": ["drop"], "body": 1, "headers": {"Idempotency-Key": get("body")}})]))
        for key, sent in ((None, 1), ("k", 2)):
            service.calls.clear()
            self.assertEqual(server.call("POST /", key)[1][1],
                             'the service "s" closed the connection without an answer')
            self.assertEqual([call.path for call in service.calls].count("/drop"), sent)

    def test_slow_calls_hold_up_nobody_and_see_what_was_written_meanwhile(self):
        written = threading.Event()
        self.addCleanup(written.set)
        service = web_service(self, lambda _: written.wait(30) and (200, {}, {}))
        count = {"$dbCount": {"collection": "notes"}}
        for database in (self.database, self.new_postgres()):
            written.clear()
            service.calls.clear()
            server = self.start({"url": service.url}, route("GET /", [count, {"$http": "s"}, count]),
                                route("POST /", {"$dbInsert": {"collection": "notes", "document": {}}}),
                                flags=["--threads", "1", "--db", database], database={"connections": 2})
            with ThreadPoolExecutor(20) as pool:
                answers = pool.map(server.call, ["GET /"] * 20)
                wait_until(lambda: len(service.calls) == 20)
                self.assertEqual(server.call("POST /")[0], 200)
                written.set()
                self.assertEqual({(body[0], body[2]) for _, body in answers}, {(0, 1)})
            server.stop()

    def test_failures_have_their_status_and_handler_and_show_no_secret(self):
        never = threading.Event()
        self.addCleanup(never.set)
        service = web_service(self, lambda call: ("slow" not in call.path or never.wait(30)) and (500, {}, "sesame"))
        call = {"$http": {"service": "s", "path": [get("params.path")]}}
        server = self.start({"url": service.url + "?key=sesame", "headers": {"X-Key": "sesame"}, "timeout": "200ms"},
                            route("GET /:path", call), route("GET /handled/:path", call, onError={
                                "serviceError": {"status": 200, "body": get("error.kind")}}))
        answers = [server.call("GET " + path) for path in ("/fail", "/slow", "/handled/slow")]
        self.assertEqual([status for status, _ in answers], [502, 504, 200])
        self.assertEqual((answers[0][1]["kind"], answers[2][1]), ("serviceError", "serviceError"))
        self.assertNotIn("sesame", str(answers) + self.log())
        described = json.loads(deck("openapi", self.folder / "deck.json").stdout)
        self.assertLessEqual({"502", "504"}, set(described["paths"]["/{path}"]["get"]["responses"]))

    def test_a_call_ends_with_its_request(self):
        never = threading.Event()
        self.addCleanup(never.set)
        service = web_service(self, lambda call: (call.path != "/slow" or never.wait(30)) and (200, {}, {}))
        server = self.start({"url": service.url}, route("GET /:path", {"$http": {
            "service": "s", "path": [get("params.path")]}}), server={"limits": {"requestSeconds": 0.5}})
        self.assertEqual([server.call("GET " + path)[0] for path in ("/slow", "/quick")], [503, 200])

    def test_data_adds_no_header(self):
        service = web_service(self)
        server = self.start({"url": service.url}, route("POST /", {"$http": {"service": "s", "headers": get("body")}}))
        for headers in ({"A": "b\r\nC: d"}, {"A: b\r\nC": "d"}, {"host": "other"}, {"Content-Length": 0}):
            self.assertEqual(server.call("POST /", headers)[0], 500)
        self.assertEqual(service.calls, [])

    def test_certificates_are_checked(self):
        own = web_service(self, tls=certificate(self.folder, "own"))
        misnamed = web_service(self, tls=certificate(self.folder, "misnamed", "127.0.0.2"))
        self.assertEqual(self.relay({"url": own.url, "caFile": "own.pem"}).call("POST /", [])[1]["status"], 200)
        for service in ({"url": own.url}, {"url": own.url, "caFile": "misnamed.pem"},
                        {"url": misnamed.url, "caFile": "misnamed.pem"}):
            self.assertIn("its certificate is refused", self.relay(service).call("POST /", [])[1])

    def test_a_users_url_reaches_no_spelling_of_loopback(self):
        service = web_service(self)
        server = self.start({"anyPublicHost": True}, route("POST /", caught({"service": "s", "url": get("body")})))
        for host in ("127.0.0.1", "localhost", "127.1", "2130706433", "0x7f.0.0.1", "[::ffff:127.0.0.1]",
                     "a@127.0.0.1"):
            self.assertEqual(server.call("POST /", f"http://{host}:{service.server_port}/")[1],
                             'the service "s" connects only to public addresses, and this host has none')
        for url in (f"file://{self.folder}/deck.json", f"gopher://127.0.0.1:{service.server_port}", "127.0.0.1", ""):
            self.assertEqual(server.call("POST /", url)[1], "body: must be a URL that starts with https:// or http://")
        self.assertEqual(service.calls, [])

    def test_a_user_who_comes_from_a_service_is_known_before_the_transaction(self):
        server = self.start({"url": web_service(self).url}, route("POST /", get("request.user.body"), transaction=True),
                            auth={"user": {"$http": "s"}})
        self.assertEqual(server.call("POST /"), (200, {"ok": True}))
