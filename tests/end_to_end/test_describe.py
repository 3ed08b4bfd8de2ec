import json
import shutil
import subprocess
from pathlib import Path

from support import EXAMPLES, ROOT, Case, deck, get, node_tool, route

TOOLS = Path(__file__).with_name("tools")
SCHEMA = ROOT / "configs/deck.schema.json"


def query(**parameters):
    return {"$dbQuery": {"collection": "notes", **parameters}}


def refusal(condition):
    return {"$assert": {"condition": condition, "status": 401, "message": "sign in"}}


class EditorSchema(Case):
    def misfits(self, files):
        return subprocess.run(["node", TOOLS / "validate.js", SCHEMA, *files], check=True, stdout=subprocess.PIPE,
                              text=True).stdout.split()

    def test_the_stored_schema_is_current(self):
        self.assertTrue(deck("schema").stdout == SCHEMA.read_text(), "run ./dev docs")

    def test_every_example_fits(self):
        self.assertEqual(self.misfits([*EXAMPLES.glob("*/*.json"), ROOT / "configs/starter/deck.json"]), [])

    def test_misspellings_do_not(self):
        configs = [{"rotes": []}, {"server": {"port": "80"}}, {"routes": [{"method": "GET"}]}] + [
            {"routes": [route("GET /", body)]} for body in (
                {"$gte_": [1, 2]}, {"a": [{"$gett": "x"}]}, {"$get": "a", "b": 1}, {"$map": {"ovr": [], "do": 1}},
                {"$do": [{"nme": "a", "value": 1}]}, {"$decodeJWT": {"tokn": 1}}, {"$return": {"stats": 200}},
                query(filter={"a": {"$contians": 1}}), query(filter={"$or": [{"a": {"$in": [{"$gett": 1}]}}]}),
                {"$dbUpdate": {"collection": "notes", "filter": {}, "update": {"a": {"$incr": 1}}}})]
        files = [str(self.write(f"{n}.json", config)) for n, config in enumerate(configs)]
        self.assertEqual(self.misfits(files), files)


class OpenApi(Case):
    def test_redocly_finds_no_error_in_any_example(self):
        files = [self.write(f"{example.name}.json", deck("openapi", example).stdout) for example in EXAMPLES.iterdir()]
        result = node_tool("redocly", "lint", *files, cwd=self.folder)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def test_a_typed_client_calls_the_blog(self):
        (self.folder / "node_modules").symlink_to(ROOT / "node_modules")
        shutil.copy(TOOLS / "blog_client.mts", self.folder)
        description = self.write("blog.json", deck("openapi", EXAMPLES / "blog").stdout)
        node_tool("openapi-typescript", description, "-o", self.folder / "blog.d.ts", check=True)
        compiled = node_tool("tsc", "--strict", "--module", "nodenext", "--skipLibCheck", "blog_client.mts",
                             cwd=self.folder)
        self.assertEqual(compiled.stdout, "")
        script = "import('./blog_client.mjs').then(m => m.run(process.argv[1])).then(JSON.stringify).then(console.log)"
        called = subprocess.run(["node", "-e", script, self.serve(EXAMPLES / "blog").url], cwd=self.folder,
                                stdout=subprocess.PIPE)
        self.assertEqual(json.loads(called.stdout), ["Typed", "Test", None, 404, [4, 3]])

    def test_shapes_statuses_and_inputs_are_inferred_and_served(self):
        config = self.write("deck.json", {
            "server": {"openapi": True},
            "schemas": {"pair": {"items": [{"$ref": "#/definitions/n"}], "definitions": {"n": {"type": "integer"}}}},
            "database": {"schemas": {"notes": {"fields": {
                "text": {"type": "string", "required": True, "unique": True},
                "key": {"type": "string", "hidden": True}}}}},
            "routes": [
                {"resource": "notes", "path": "/notes"},
                {"method": "DELETE", "path": "/notes/*rest", "response": {"status": 410}},
                route("PUT /notes/:slug", {"n": {"$length": query(limit=get("query.n"))}, "at": get("params.slug")},
                      input={"body": {"$ref": "#/schemas/pair"}},
                      pipeline=[{"$decodeJWT": get("headers.authorization")}],
                      onError={"authError": {"status": 403, "body": "no"}})]})
        described = json.loads(deck("openapi", config).stdout)
        self.assertEqual(self.serve(config).call("GET /_deck/openapi.json"), (200, described))
        self.assertEqual(list(described["paths"]), ["/notes", "/notes/{id}"])
        schemas = described["components"]["schemas"]
        self.assertEqual(schemas["pair"], {"prefixItems": [{"type": "integer"}]})
        self.assertEqual(schemas["notesDocument"], {"type": "object", "required": ["id", "text"], "properties": {
            "id": {"type": "string"}, "text": {"type": "string"}}})
        self.assertEqual(list(described["paths"]["/notes"]["post"]["responses"]), ["201", "400", "409", "default"])
        self.assertLessEqual({"204", "410"}, set(described["paths"]["/notes/{id}"]["delete"]["responses"]))
        put = described["paths"]["/notes/{id}"]["put"]
        self.assertEqual([(one["in"], one["name"]) for one in put["parameters"]], [("path", "id"), ("query", "n")])
        self.assertEqual((list(put["responses"]), put["security"]), (["200", "400", "403", "default"], [{"token": []}]))
        self.assertEqual(put["responses"]["200"]["content"]["application/json"]["schema"]["properties"],
                         {"n": {"type": "integer"}, "at": {"type": "string"}})


class Security(Case):
    def describe(self, *steps):
        described = json.loads(deck("openapi", self.write("deck.json", {
            "database": {"seed": {"keys": []}},
            "functions": {"header": {"params": ["all"], "value": get("all.x-trace")}},
            "routes": [route("GET /", 1, pipeline=steps)]})).stdout)
        operation = described["paths"]["/"]["get"]
        return (operation.get("security"), described["components"].get("securitySchemes"),
                [(one["in"], one["name"]) for one in operation.get("parameters", [])])

    def test_headers_and_cookies_that_a_route_reads_are_parameters(self):
        self.assertEqual(self.describe(get("headers.if-match"), get("headers.content-type"), get("cookies.theme"),
                                       {"$call": {"function": "header", "with": {"all": get("headers")}}}),
                         (None, None, [("header", "if-match"), ("header", "x-trace"), ("cookie", "theme")]))

    def test_a_header_that_a_401_depends_on_is_an_api_key(self):
        found = {"$dbFindOne": {"collection": "keys", "filter": {"id": get("headers.x-api-key")}}}
        self.assertEqual(
            self.describe(get("cookies.theme"), {"name": "key", "value": found}, refusal(get("key"))),
            ([{"x-api-key-header": []}], {"x-api-key-header": {"type": "apiKey", "in": "header", "name": "x-api-key"}},
             [("cookie", "theme")]))

    def test_a_token_may_come_in_either_a_header_or_a_cookie(self):
        security, schemes, _ = self.describe(
            {"$decodeJWT": {"$coalesce": [get("headers.authorization"), get("cookies.sid")]}})
        self.assertEqual(security, [{"sid-cookie": []}, {"token": []}])
        self.assertEqual(schemes["sid-cookie"], {"type": "apiKey", "in": "cookie", "name": "sid"})

    def test_two_guards_are_both_needed(self):
        steps = refusal(get("headers.x-api-key")), {"$decodeJWT": get("headers.authorization")}
        self.assertEqual(self.describe(*steps)[0], [{"token": [], "x-api-key-header": []}])

    def test_a_key_and_its_secret_are_both_needed(self):
        step = refusal({"$and": [get("headers.x-api-key"), get("headers.x-api-secret")]})
        self.assertEqual(self.describe(step)[0], [{"x-api-key-header": [], "x-api-secret-header": []}])

    def test_a_session_whose_lack_leads_to_a_form_is_a_guard(self):
        step = {"$if": {"condition": {"$not": get("cookies.session")},
                        "then": {"$return": {"status": 303, "headers": {"Location": "/login"}}}}}
        self.assertEqual(self.describe(step)[0], [{"session-cookie": []}])

    def test_a_guard_in_a_branch_is_optional(self):
        step = {"$if": {"condition": get("cookies.sid"), "then": {"$decodeJWT": get("cookies.sid")}}}
        self.assertEqual(self.describe(step)[0], [{"sid-cookie": []}, {}])


class Inspection(Case):
    def test_routes_and_explain_list_each_with_its_place(self):
        config = self.write("deck.json", {
            "database": {"schemas": {"notes": {"indexes": [{"fields": ["a", "b"]}]}}},
            "routes": [route("GET /a", query(filter={"a": 1}, sort={"b": "desc"})),
                       route("POST /b", query(filter={"c": 1}, sort={"d": "asc"}))]})
        self.assertRegex(deck("routes", config).stdout, r"^GET   /a  \S+deck.json:1:\d+\nPOST  /b  \S+\n$")
        self.assertEqual([" ".join(line.split()[1:]) for line in deck("explain", config).stdout.splitlines()],
                         ["GET /a $dbQuery notes index ordered(a,b)", "POST /b $dbQuery notes scan, then sort"])

    def test_init_writes_what_passes_its_tests_and_replaces_nothing(self):
        for name in ["", *(example.name for example in EXAMPLES.iterdir())]:
            folder = self.folder / "new" / (name or "starter")
            self.assertEqual(deck("init", folder, *(["--from", name] if name else [])).returncode, 0)
            self.assertRegex(deck("test", folder).stdout, r"\n[1-9]\d* passed, 0 failed")
        self.write("tests.json", "mine")
        refused = deck("init", self.folder, "--from", "todo")
        self.assertEqual((refused.returncode, refused.stderr),
                         (1, f"deck: {self.folder}/tests.json exists already; name another folder\n"))
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["new", "tests.json"])
        self.assertIn('did you mean "blog"', deck("init", self.folder, "--from", "blgo").stderr)
