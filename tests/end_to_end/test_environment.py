"""No value of the environment reaches a client, or the console."""
import json
import os
import re

from support import Case, get, route

ENVIRONMENT = {"CODE": "open-sesame", "PIN": "471147"}
CODE, PIN = {"$env": "CODE"}, {"$env": {"name": "PIN", "default": 0}}
LEAK = r"(?i)sesame|471147"


class Environment(Case):
    def start(self, config, *flags):
        return self.serve(self.write("deck.json", {"server": {"openapi": True}, **config}), *flags,
                          env={**os.environ, **ENVIRONMENT})

    def test_a_json_schema_holds_it_without_showing_it(self):
        for rule, right in [({"const": CODE}, "open-sesame"), ({"enum": ["a", CODE]}, "open-sesame"),
                            ({"pattern": CODE, "type": "string"}, "open-sesame"), ({"minimum": PIN}, 471147),
                            ({"oneOf": [{"const": CODE}, {"const": PIN}]}, 471147),
                            ({"not": {"not": {"const": PIN}}, "default": CODE, "examples": [CODE]}, 471147),
                            ({"type": "object", "required": [CODE]}, {"open-sesame": 1})]:
            with self.subTest(rule):
                server = self.start({"schemas": {"rule": rule}, "routes": [
                    route("POST /inline", 1, input={"body": {"properties": {"default": rule}},
                                                    "query": {"properties": {"q": rule | {"default": None}}}}),
                    route("POST /named", 1, input={"body": {"$ref": "#/schemas/rule"}})]})
                self.assertEqual(server.call("POST /named", right), (200, 1))
                wrong = {} if isinstance(right, dict) else "no" if isinstance(right, str) else 1
                refusals = [server.call("POST /named", wrong), server.call("POST /inline", {"default": wrong})]
                self.assertEqual([status for status, _ in refusals], [400, 400])
                description = server.call("GET /_deck/openapi.json")[1]
                self.assertIn('"default": {', json.dumps(description["paths"]["/inline"]["post"]["requestBody"]))
                self.assertNotRegex(json.dumps([refusals, description]), LEAK)

    def test_a_fields_rule_holds_it_without_showing_it(self):
        fields = {"a": {"type": "string", "enum": [CODE]}, "b": {"type": "string", "pattern": CODE},
                  "c": {"type": "integer", "minimum": PIN}}
        server = self.start({"database": {"schemas": {"t": {"fields": fields}}},
                             "routes": [{"resource": "t", "path": "/t"}]})
        self.assertEqual(server.call("POST /t", {"a": "no", "b": "no", "c": 1})[1]["errors"],
                         [f"{name}: is not an allowed value" for name in "abc"])
        self.assertNotRegex(json.dumps(server.call("GET /_deck/openapi.json")), LEAK)

    def test_a_failed_conversion_doesnt_quote_it(self):
        for conversion in ({"$toNumber": CODE}, {"$toBoolean": CODE}, {"$date": {"$upper": CODE}}):
            status, problem = self.start({"routes": [route("GET /", conversion)]}).call("GET /")
            self.assertEqual(status, 400)
            self.assertNotRegex(json.dumps(problem), LEAK)

    def test_the_console_shows_nothing_that_is_made_from_a_default(self):
        trace = self.trace([{"name": "parts", "value": {"$split": {"text": get("query.k"), "separator": "-"}}}],
                           get("parts"), input={"query": {"properties": {"k": {"default": CODE}}}})
        self.assertEqual(trace["status"], 200)
        self.assertNotRegex(json.dumps(trace), LEAK)

    def trace(self, steps, response=1, **more):
        server = self.start({
            "constants": {"code": CODE, "plain": "shown"},
            "functions": {"part": {"params": ["text"],
                                   "pipeline": [{"$split": {"text": get("text"), "separator": ""}}]},
                          "code": {"value": {"$slug": CODE}}},
            "routes": [route("GET /", response, pipeline=steps, **more)]}, "--console")
        server.process.stdout.readline()
        token = re.search(r"token=(\w+)", server.process.stdout.readline())[1]
        return server.call("POST /_deck/console/trace", {"method": "GET", "path": "/"}, token)[1]

    def test_the_console_shows_nothing_that_is_made_from_it(self):
        trace = self.trace([
            {"name": "upper", "value": {"$upper": CODE}},
            {"$slice": {"over": get("upper"), "start": 5}},
            {"$call": {"function": "part", "with": {"text": get("constants.code")}}},
            {"$call": "code"},
            {"$jsonPath": "$..*"},
            {"$add": [PIN, 1]}], response=get("upper"))
        self.assertEqual([step.get("value") for step in trace["steps"]], ["(hidden)"] * 7 + [None])
        self.assertNotRegex(json.dumps(trace), LEAK)

    def test_the_console_doesnt_quote_it_in_an_error(self):
        trace = self.trace([{"$renderTemplate": {"template": {"$slice": {"over": CODE, "start": 5}}}}])
        self.assertEqual(trace["status"], 500)
        self.assertNotRegex(json.dumps(trace), LEAK)

    def test_the_console_shows_what_it_doesnt_reach(self):
        trace = self.trace([
            {"name": "upper", "value": {"$upper": CODE}},
            get("constants.plain"),
            {"$get": {"path": "sub", "from": {"$decodeJWT": {
                "secret": CODE, "token": {"$signJWT": {"claims": {"sub": "ann"}, "secret": CODE}}}}}}])
        self.assertEqual([step.get("value") for step in trace["steps"]], ["(hidden)", "shown", "ann", None])
