import json
import os
import re

from selenium.webdriver.common.by import By

from support import EXAMPLES, Case, get, route
from test_browser import wait_for_texts

SECRETS = {"pin": 4711, "recovery": "correct horse"}
CONFIG = {
    "database": {
        "schemas": {"users": {"fields": {"pin": {"type": "integer", "hidden": True},
                                         "recovery": {"type": "string", "hidden": True}}}},
        "seed": {"users": [{"id": "ann", "note": "<img src=x>", **SECRETS}]},
    },
    "routes": [route("GET /leak", {"$divide": [1, 0]}, pipeline=[
        {"name": "key", "value": {"$env": "API_KEY"}},
        {"name": "user", "value": {"$dbFindOne": {
            "collection": "users", "filter": {"id": "ann"}, "select": ["id", "pin", "recovery"]}}},
        {"name": "moved", "value": [{"$toString": get("user.pin")}, {"$upper": get("user.recovery")}]},
    ])],
}


class Console(Case):
    def start(self, config):
        server = self.serve(config, "--console", env={**os.environ, "API_KEY": "from the environment"})
        announced = next(line for line in server.process.stdout if line.startswith("Console:"))
        self.address, self.token = re.match(r"Console: (.*token=(\w+))", announced).groups()
        return server

    def test_everything_needs_the_token(self):
        server = self.start(self.write("deck.json", CONFIG))
        for token in (None, "0" * 32, self.token[:-1]):
            for signature in (f"GET /_deck/?token={token}", "POST /_deck/console/overview", "POST /_deck/console/trace",
                              "POST /_deck/console/documents"):
                self.assertEqual(server.call(signature, token=token)[0], 401)
        self.assertEqual(server.call("POST /_deck/console/overview", token=self.token)[0], 200)
        self.assertNotIn(self.token, self.log())

    def test_no_view_shows_a_hidden_field_wherever_it_has_been_moved(self):
        server = self.start(self.write("deck.json", CONFIG))

        def call(name, **body):
            return server.call("POST /_deck/console/" + name, body, self.token)
        trace = call("trace", method="GET", path="/leak")[1]
        self.assertEqual([step.get("value") for step in trace["steps"]],
                         ["(hidden)", {"id": "ann", "pin": "(hidden)", "recovery": "(hidden)"}, None, None])
        self.assertEqual((trace["status"], trace["error"]["operator"]), (500, "$divide"))
        self.assertEqual(call("documents", collection="users")[1]["documents"], [{"id": "ann", "note": "<img src=x>"}])
        self.assertEqual(call("documents", collection="users", filter="pin = 4711")[0], 400)
        self.assertNotRegex(json.dumps(call("overview")), "4711|horse|from the environment")

    def test_a_function_that_an_expression_calls_shows_no_hidden_field(self):
        find = {"$dbFindOne": {"collection": "users", "filter": {"id": "ann"}, "select": ["pin"]}}
        server = self.start(self.write("deck.json", {
            **CONFIG, "functions": {"ann": {"value": find}},
            "routes": [route("GET /", None, pipeline=[{"name": "text", "value": {"$expr": "string(ann().pin)"}}])]}))
        status, trace = server.call("POST /_deck/console/trace", {"method": "GET", "path": "/"}, self.token)
        self.assertEqual((status, trace["status"]), (200, 200))
        self.assertNotIn("4711", json.dumps(trace))

    def test_the_trace_shows_the_rule_that_refused(self):
        server = self.start(self.write("deck.json", {
            "database": {"schemas": {"notes": {"access": {"read": True, "create": {"by": "ann"}}}}},
            "routes": [route("POST /", {"$dbInsert": {"collection": "notes", "document": {"by": "bo"}}})]}))
        trace = server.call("POST /_deck/console/trace", {"method": "POST", "path": "/"}, self.token)[1]
        [rule] = trace["steps"][0]["rules"]
        self.assertEqual([rule["what"], rule["source"], rule["refused"]], ["create notes", {"by": "ann"}, True])

    def test_the_page_traces_a_request_and_browses_a_collection(self):
        server, page = self.start(EXAMPLES / "blog"), self.browser()
        page.get(self.address)
        page.find_element(By.CSS_SELECTOR, "a[href='#GET%20%2Fposts%2F%3Aid']").click()
        wait_for_texts(page, "#signature", ["GET /posts/:id"])
        self.assertIn("$dbFindOne", page.find_element(By.ID, "pipeline").text)
        page.find_element(By.ID, "path").clear()
        page.find_element(By.ID, "path").send_keys("/posts/1\n")
        wait_for_texts(page, "#trace .ok", ["Status 200"])
        self.assertIn("read posts · index key(id) · 1 document", page.find_element(By.ID, "trace").text)

        page.find_element(By.LINK_TEXT, "posts").click()
        wait_for_texts(page, "#summary", ["1–3 of 3 · scan"])
        page.find_element(By.ID, "filter").send_keys("id = 2\n")
        wait_for_texts(page, "#summary", ["1–1 of 1 · index key(id)"])
        page.find_element(By.ID, "filter").send_keys(" && titel = x\n")
        wait_for_texts(page, "#problem[hidden]", [])
        self.assertIn("title", page.find_element(By.ID, "problem").text)

        loaded = page.execute_script("return performance.getEntriesByType('resource').map((one) => one.name)")
        self.assertEqual([name for name in loaded if not name.startswith(server.url + "/_deck/console/")], [])

    def test_the_page_shows_a_job_and_its_next_run(self):
        self.start(EXAMPLES / "blog")
        page = self.browser()
        page.get(self.address)
        page.find_element(By.LINK_TEXT, "accounts.sweep").click()
        wait_for_texts(page, "#job-counts", ["1 waiting · 0 running · 0 dead"])

    def test_a_trace_shows_no_password_and_no_hash(self):
        server = self.start(EXAMPLES / "blog")
        account = {"name": "A", "email": "a@example.com", "password": "not for a trace"}
        for path in ("/auth/signup", "/auth/login"):
            _, trace = server.call("POST /_deck/console/trace", {"method": "POST", "path": path, "body": account},
                                   self.token)
            self.assertIn("token", trace["body"])
            self.assertNotRegex(json.dumps(trace["steps"]), r"not for a trace|argon2id\$v")

    def test_the_page_points_at_a_failing_operator_and_fits_a_phone_in_the_dark(self):
        self.start(self.write("deck.json", CONFIG))
        page = self.browser()
        page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                             {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False})
        page.execute_cdp_cmd("Emulation.setEmulatedMedia",
                             {"features": [{"name": "prefers-color-scheme", "value": "dark"}]})
        page.get(self.address)
        wait_for_texts(page, "#signature", ["GET /leak"])
        page.find_element(By.ID, "path").send_keys("\n")
        self.assertRegex(page.find_element(By.CSS_SELECTOR, "#trace .error").text, r"deck.json:1:\d+: \$divide")
        self.assertLessEqual(page.execute_script("return document.documentElement.scrollWidth"), 360)
        self.assertEqual(page.find_element(By.TAG_NAME, "body").value_of_css_property("background-color"),
                         "rgba(20, 23, 28, 1)")
        page.find_element(By.LINK_TEXT, "users").click()
        wait_for_texts(page, "td", ["ann", "<img src=x>"])
