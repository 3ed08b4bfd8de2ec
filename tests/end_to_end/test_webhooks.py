import base64
import json
import subprocess

from other_servers import web_service
from support import ROOT, Case, deck, get, route, wait_until

SECRET, OTHER = ("whsec_" + base64.b64encode(bytes([n]) * 24).decode() for n in (0xfb, 0))


def library(**given):
    return json.loads(subprocess.run(["node", ROOT / "tests/end_to_end/tools/webhook.js"], input=json.dumps(given),
                                     stdout=subprocess.PIPE, text=True, check=True, timeout=60).stdout)


class Sending(Case):
    def start(self, statuses, secret=SECRET):
        service = web_service(self, lambda _: (statuses.pop(0), {}, b"not JSON"))
        self.config = self.write("deck.json", {
            "services": {"s": {"url": service.url, "retryAfter": "20ms"}},
            "routes": [route("POST /", {"$sendWebhook": {
                "service": "s", "path": ["in"], "secret": secret, "body": get("body")}})]})
        return service, self.serve(self.config)

    def test_each_attempt_has_the_same_id_and_passes_the_library(self):
        service, server = self.start([500, 302, 200], [SECRET, OTHER])
        event = {"text": "Grüße 你好\n"}
        identifier = server.call("POST /", event)[1]
        wait_until(lambda: "job done" in self.log())
        self.assertEqual([(call.path, call.headers["webhook-id"]) for call in service.calls], [("/in", identifier)] * 3)
        for call, secret in zip(service.calls, (SECRET, OTHER, SECRET)):
            self.assertEqual(library(secret=secret, body=call.body.decode(), headers=dict(call.headers)), event)

    def test_a_410_ends_it_and_nothing_of_it_is_shown(self):
        service, server = self.start([410])
        server.call("POST /", "the news")
        wait_until(lambda: "job dead" in self.log())
        shown = deck("jobs", self.config, "--db", self.database, "--format", "json").stdout
        self.assertEqual((json.loads(shown)[0]["dead"], len(service.calls)), (1, 1))
        self.assertNotRegex(shown + self.log(), "the news|whsec_")
        refused = deck("jobs", self.config, "--db", self.database, "--retry", "$sendWebhook:s")
        self.assertIn("can't be retried", refused.stderr)


class Receiving(Case):
    def setUp(self):
        super().setUp()
        self.config = self.write("deck.json", {"routes": [
            route("POST /", [get({"path": "id", "from": {"$verifyWebhook": {"secret": SECRET}}}), get("body")])]})
        self.server, self.body = self.serve(self.config), '{ "text":  "é" }'

    def send(self, headers, body=None):
        status, _, answer = self.server.fetch("POST /", {"Content-Type": "application/json", **headers},
                                              (body or self.body).encode())
        return json.loads(answer) if status == 200 else status

    def signed(self, age=0, secret=SECRET):
        return library(secret=secret, body=self.body, id="msg_1", age=age)

    def test_what_the_library_signs_passes_among_other_signatures(self):
        headers = self.signed()
        headers["webhook-signature"] = f"v1a,x v1,y {headers['webhook-signature']}"
        self.assertEqual(self.send(headers), ["msg_1", {"text": "é"}])

    def test_it_passes_only_within_five_minutes(self):
        self.assertEqual([self.send(self.signed(age)) == 401 for age in (-360, -240, 240, 360)],
                         [True, False, False, True])

    def test_no_part_can_be_changed_or_left_out(self):
        headers = self.signed()
        self.assertEqual(self.send(headers, '{"text": "é"}'), 401)
        self.assertEqual(self.send(self.signed(secret=OTHER)), 401)
        for name, value in headers.items():
            self.assertEqual(self.send({**headers, name: value[:-1] + ("1" if value[-1] == "0" else "0")}), 401)
            self.assertEqual(self.send({key: one for key, one in headers.items() if key != name}), 401)

    def test_its_route_does_not_count_as_open(self):
        self.assertIn("Routes that anybody can call: none.", deck("access", self.config).stdout)
