import json
from concurrent.futures import ThreadPoolExecutor

from support import EXAMPLES, ROOT, Case, deck, get, route

DOUBTFUL = {"routes": [route("GET /:id", get("params.di"))]}
TICKETS = {"validate": True, "fields": {
    "id": {"type": "integer"}, "subject": {"type": "string", "required": True},
    "version": {"type": "integer", "minimum": 0}}}


def tickets(operator, **parameters):
    return {operator: {"collection": "tickets", **parameters}}


class Check(Case):
    def test_every_example_passes_strictly(self):
        for config in [*EXAMPLES.iterdir(), ROOT / "configs/starter"]:
            with self.subTest(config.name):
                result = deck("check", config, "--strict")
                self.assertEqual(result.returncode, 0, result.stderr)

    def test_a_warning_fails_only_a_strict_check(self):
        config = self.write("deck.json", DOUBTFUL)
        self.assertEqual(deck("check", config).returncode, 0)
        strict = deck("check", config, "--strict")
        self.assertEqual((strict.returncode, strict.stdout), (1, ""))
        self.assertTrue(strict.stderr.endswith("deck: the config has 1 warning, and --strict allows none\n"))

    def test_json_gives_each_diagnostic_with_its_place(self):
        config = self.write("deck.json", json.dumps(DOUBTFUL, indent=1))
        warning = {"severity": "warning", "file": str(config), "line": 8, "column": 14,
                   "message": 'unknown member of params "di"; did you mean "id"?'}
        for flags, status in [([], 0), (["--strict"], 1)]:
            result = deck("check", config, "--format", "json", *flags)
            self.assertEqual((result.returncode, json.loads(result.stdout), result.stderr),
                             (status, {"ok": status == 0, "diagnostics": [warning]}, ""))

    def test_json_also_tells_of_a_config_that_is_not_there(self):
        result = deck("check", self.folder / "none.json", "--format", "json")
        error, = json.loads(result.stdout)["diagnostics"]
        self.assertEqual((result.returncode, error["severity"], error["line"]), (1, "error", None))


class Writes(Case):
    def test_the_log_names_a_write_that_fails_by_the_configs_fault_and_no_other(self):
        client = self.serve(self.write("deck.json", json.dumps({
            "database": {"schemas": {"tickets": TICKETS}, "seed": {"tickets": [{"id": 1, "subject": "a"}]}},
            "routes": [
                route("POST /sent", tickets("$dbInsert", document={"subject": {"$trim": get("body.subject")}})),
                route("POST /whole", tickets("$dbInsert", document={"$merge": [get("body"), {"version": 1}]})),
                route("POST /less", tickets("$dbUpdate", filter={}, update={"version": {"$inc": -1}})),
                route("POST /own", tickets("$dbInsert", document={"subject": get("body.subject"), "version": "1"})),
                {"resource": "tickets", "path": "/tickets"}]}, indent=1)))
        for path in ("/sent", "/whole", "/less", "/tickets"):
            self.assertEqual(client.call(f"POST {path}", {})[0], 400)
        self.assertNotIn("not the request", self.log())
        self.assertEqual(client.call("POST /own", {})[0], 400)
        self.assertRegex(self.log(), r"deck.json:\d+:\d+: the config, not the request, makes this write fail "
                                     r"validation: version: must be an integer\b(?!;)")

    def test_one_of_eight_racing_requests_passes_a_version_check_in_middleware(self):
        config = self.write("deck.json", {
            "database": {"schemas": {"tickets": TICKETS},
                         "seed": {"tickets": [{"id": 1, "subject": "a", "version": 0}]}},
            "middleware": {"current": {"transaction": True, "pipeline": [
                {"name": "ticket", "value": tickets("$dbFindOne", filter={"id": 1})},
                {"$assert": {"condition": {"$eq": [get("ticket.version"), {"$toNumber": get("params.version")}]},
                             "status": 412, "message": "changed"}},
                # It lets the other requests catch up.
                {"$hashPassword": "slow"}]}},
            "routes": [route("PUT /:version", tickets("$dbUpdate", filter={"id": 1}, update={"version": {"$inc": 1}}),
                             middleware=["current"],
                             input={"params": {"properties": {"version": {"type": "integer"}}}})]})
        for database in ("memory:", self.database, self.new_postgres()):
            with self.subTest(database.split(":")[0]), ThreadPoolExecutor(8) as pool:
                client = self.serve(config, "--db", database)
                statuses = pool.map(lambda _: client.call("PUT /0")[0], range(8))
                self.assertEqual(sorted(statuses), [200] + [412] * 7)
