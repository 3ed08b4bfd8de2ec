import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

from support import Case, deck

PARTS = {
    "database": {"schemas": {"parts": {"fields": {
        "name": {"type": "string", "required": True},
        "cost": {"type": "integer", "hidden": True},
        "within": {"type": "string", "foreignKey": {"collection": "parts"}}}}}},
    "routes": [{"resource": "parts", "path": "/parts"}],
}


class Commands(Case):
    def test_exit_statuses(self):
        good, bad = self.write("good.json", PARTS), self.write("bad.json", {"rotes": []})
        for words, status in [(["check", good], 0), (["serve", "--help"], 0), (["serve", bad], 1),
                              (["check", self.folder / "none"], 1), (["serve", good, "--port", "x"], 2),
                              (["srve", good], 2), ([], 2)]:
            with self.subTest(words):
                self.assertEqual(deck(*words).returncode, status)
        self.assertEqual(sorted(os.listdir(self.folder)), ["bad.json", "good.json"])

    def test_a_flag_beats_the_environment_which_beats_the_file(self):
        config = self.write("deck.json", PARTS)
        environment = {"DECK_DB": f"sqlite:{self.folder}/environment.db"}
        for flags, variables, made in [(["--db", self.database], environment, "data.db"),
                                       ([], environment, "environment.db"), ([], {}, "deck.db")]:
            self.assertFalse((self.folder / made).exists())
            deck("import", config, "parts", "-", *flags, env=variables, input="")
            self.assertTrue((self.folder / made).exists())
        self.assertTrue(self.serve(config, env={"DECK_DB": "nonsense:", "DECK_PORT": "nonsense"}).is_healthy())
        self.assertEqual(deck("check", config, env={"DECK_PORT": "nonsense"}).returncode, 0)

    def test_a_failed_test_shows_the_difference(self):
        for path, expectation, difference in [
            ("/", {"body": {"a": [1, 3]}}, "body.a.1 - 3 + 2"),
            ("/", {"bodyContains": {"a": [2, 2, 2]}}, "body.a - [2,2,2] + [1,2]"),
            ("/", {"bodyAt": {"$.a[*]": [1]}}, "$.a[*] - [1] + [1,2]"),
            ("/none", {"bodyAt": {"$.a[*]": []}}, '$.a[*] - [] + {"status":404'),
            ("/", {"headers": {"Location": "/"}}, 'headers.Location - "/" + null'),
        ]:
            result = deck("test", self.write("deck.json", {
                "routes": [{"method": "GET", "path": "/", "response": {"body": {"a": [1, 2]}}}],
                "tests": [{"name": "wrong", "steps": [
                    {"request": {"method": "GET", "path": path}, "expect": expectation}]}]}))
            self.assertEqual(result.returncode, 1)
            self.assertIn(f"GET {path} {difference}", " ".join(result.stdout.split()))

    def test_an_expectation_that_is_missing_fails(self):
        typo, request = {"$get": "a.body.nmae"}, {"method": "GET", "path": "/"}
        for expectation, status in [
            ({"bodyContains": {"name": typo}}, 1), ({"bodyContains": {"list": [typo]}}, 1),
            ({"body": {"name": "x", "list": [None], "more": typo}}, 1), ({"bodyAt": {"$.nmae": typo}}, 1),
            ({"headers": {"ETag": typo}}, 1), ({"bodyContains": {"$merge": [{"name": typo}]}}, 1),
            ({"bodyContains": {"name": {"$coalesce": [typo, "x"]}}}, 0),
        ]:
            result = deck("test", self.write("deck.json", {
                "routes": [{**request, "response": {"body": {"name": "x", "list": [None]}}}],
                "tests": [{"name": "typo", "steps": [{"name": "a", "request": request},
                                                     {"request": request, "expect": expectation}]}]}))
            self.assertEqual((result.returncode, "is missing" in result.stdout), (status, status == 1), expectation)

    def test_import_is_all_or_nothing_and_a_running_server_sees_it(self):
        config = self.write("deck.json", PARTS)
        server = self.serve(config)
        rows = [{"id": "a", "name": "Axle", "cost": 5, "within": "b"}, {"id": "b", "name": "Bogie"}]
        text = "".join(json.dumps(row) + "\r\n\n" for row in rows)
        for last, mistake in [('{"id": "c"}', "5: name: is required"),
                              ('{"name": "C", "within": "x"}', "5: within: refers to nothing in parts"),
                              ("{oops", "5:2: malformed JSON: expected a key in double quotes")]:
            file = self.write("bad.jsonl", text + last)
            result = deck("import", config, "parts", file, "--db", self.database)
            self.assertEqual((result.returncode, result.stderr),
                             (1, f"deck: {file}:{mistake}; nothing was imported\n"))
        self.assertEqual(server.call("GET /parts"), (200, []))
        self.assertEqual(deck("import", config, "parts", "-", "--db", self.database, input=text).returncode, 0)
        self.assertEqual(server.call("GET /parts/b"), (200, rows[1]))
        exported = deck("export", config, "parts", "--db", self.database).stdout
        self.assertEqual([json.loads(line) for line in exported.splitlines()], rows)

    def test_acknowledged_writes_survive_a_kill(self):
        config = self.write("deck.json", PARTS)
        server = self.serve(config)
        with ThreadPoolExecutor(16) as pool:
            made = list(pool.map(lambda n: server.call("POST /parts", {"name": str(n)})[1], range(200)))
        server.process.kill()
        self.assertCountEqual(self.serve(config).call("GET /parts")[1], made)

    def test_curl_talks_to_the_tls_port(self):
        subprocess.run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
                       "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem".split(),
                       cwd=self.folder, check=True, capture_output=True)
        server = self.serve(self.write("deck.json", {
            "server": {"tls": {"certificate": "cert.pem", "key": "key.pem"}},
            "routes": [{"method": "POST", "path": "/",
                        "response": {"body": [{"$get": "request.origin"}, {"$get": "body"}]}}]}))
        text = "x" * 3_000_000
        for version in (["--tlsv1.3"], ["--tls-max", "1.2"]):
            answer = subprocess.run(["curl", "-sS", "--noproxy", "*", "--cacert", self.folder / "cert.pem",
                                     *version, "-d", "@-", server.url], input=json.dumps(text),
                                    capture_output=True, text=True, check=True, timeout=60)
            self.assertEqual(json.loads(answer.stdout), [f"https://127.0.0.1:{server.port}", text])
