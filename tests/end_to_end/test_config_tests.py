"""What `deck test` lets a config's tests do."""
from support import Case, deck, route


def expr(text):
    return {"$expr": text}


def ask(signature, **more):
    method, path = signature.split()
    return {"method": method, "path": path, **more}


APP = {
    "database": {"schemas": {"seats": {"fields": {"number": {"type": "integer", "unique": True}}}}},
    "routes": [
        {"resource": "seats", "path": "/seats"},
        {"method": "GET", "path": "/feed",
         "pipeline": [{"$dbSubscribe": {"collection": "seats", "onChange": expr("change.document.number")}}]},
        route("POST /login", None, response={"cookies": {"who": {"value": expr("body"), "maxAge": "1h"}}}),
        route("POST /logout", None, response={"cookies": {"who": None}}),
        route("GET /who", expr("[cookies.who]")),
        route("GET /now", expr("now()")),
        route("POST /token", expr("signJWT({'sub': 'ann'}, '1h')")),
        route("GET /sub", expr("decodeJWT(headers.authorization).sub")),
        route("GET /once", 1, pipeline=[expr("rateLimit('all', 1, '1m')")]),
    ],
}


def seat(number):
    return ask("POST /seats", body={"number": number})


class ConfigTests(Case):
    def run_steps(self, *steps, flags=(), **more):
        config = {**APP, "tests": [{"name": "one", "steps": list(steps)}], **more}
        return deck("test", self.write("deck.json", config), *flags)

    def passes(self, *steps, **more):
        result = self.run_steps(*steps, **more)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)

    def fails_with(self, text, *steps, **more):
        result = self.run_steps(*steps, **more)
        self.assertEqual(result.returncode, 1)
        self.assertIn(text, " ".join((result.stdout + result.stderr).split()))

    def test_the_setup_runs_before_each_test_which_sees_its_names(self):
        steps = [{"request": ask("GET /seats"), "expect": {"body": [expr("first.body")]}}]
        self.passes(testSetup=[{"name": "first", "request": seat(1), "expect": {"status": 201}}],
                    tests=[{"name": name, "steps": steps} for name in "ab"])

    def test_a_failed_setup_fails_the_test(self):
        self.fails_with("status - 200 + 201", testSetup=[{"request": seat(1), "expect": {"status": 200}}])

    def test_each_client_keeps_its_own_cookies(self):
        self.passes(*({"request": ask("POST /login", body=name, **{"as": name})} for name in ("ann", "bob")),
                    {"request": ask("POST /logout", **{"as": "bob"})},
                    {"request": ask("GET /who", **{"as": "ann"}), "expect": {"body": ["ann"]}},
                    {"request": ask("GET /who", **{"as": "bob"}), "expect": {"body": [None]}},
                    {"request": ask("GET /who"), "expect": {"body": [None]}})

    def test_the_clock_is_set_and_moved(self):
        self.passes({"clock": "2027-03-28T00:30:00Z"}, {"clock": "+2h"},
                    {"request": ask("GET /now"), "expect": {"body": "2027-03-28T02:30:00.000Z"}})

    def test_the_clock_ends_tokens_cookies_and_rate_limits(self):
        signed = ask("GET /sub", headers={"Authorization": expr("token.body")})
        self.passes({"name": "token", "request": ask("POST /token")},
                    {"request": ask("POST /login", body="ann", **{"as": "ann"})},
                    {"request": signed, "expect": {"body": "ann"}},
                    {"together": [ask("GET /once")] * 2, "expect": {"statuses": [200, 429]}},
                    {"clock": "+2h"},
                    {"request": signed, "expect": {"status": 401}},
                    {"request": ask("GET /who", **{"as": "ann"}), "expect": {"body": [None]}},
                    {"request": ask("GET /once"), "expect": {"status": 200}})

    def test_requests_race_and_streams_stay_open_on_every_provider(self):
        for database in ("memory:", self.database, self.new_postgres()):
            with self.subTest(database.split(":")[0]):
                self.passes({"name": "feed", "request": ask("GET /feed")},
                            {"together": [seat(1)] * 4, "expect": {"statuses": [409, 201, 409, 409]}},
                            {"events": "feed", "expect": [{"event": "insert", "data": 1}]},
                            {"events": "feed", "expect": {"body": [], "ended": False}},
                            flags=("--db", database))

    def test_a_check_outside_the_transaction_always_loses_the_race(self):
        careless = route("POST /only", {"$dbInsert": {"collection": "seats", "document": {}}}, pipeline=[
            {"name": "taken", "value": {"$dbCount": {"collection": "seats"}}}, expr("assert(!taken, 409, 'taken')")])
        for database in ("memory:", self.database, self.new_postgres()):
            with self.subTest(database.split(":")[0]):
                self.passes({"together": [ask("POST /only")] * 20, "expect": {"statuses": [200] * 20}},
                            routes=[careless], flags=("--db", database))

    def test_an_event_has_the_time_of_its_write(self):
        feed = {"method": "GET", "path": "/feed",
                "pipeline": [{"$dbSubscribe": {"collection": "seats", "onChange": expr("dateParts(now()).hour")}}]}
        self.passes({"clock": "2027-01-01T12:00Z"}, {"name": "feed", "request": ask("GET /feed")}, {"request": seat(1)},
                    {"clock": "+1h"}, {"events": "feed", "expect": [{"event": "insert", "data": 12}]},
                    routes=[APP["routes"][0], feed])

    def test_other_statuses_fail_a_race(self):
        self.fails_with("[201,409]", {"together": [seat(1)] * 2, "expect": {"statuses": [201, 201]}})

    def test_an_event_that_never_came_fails(self):
        self.fails_with("the events of feed", {"name": "feed", "request": ask("GET /feed")},
                        {"events": "feed", "expect": [{"event": "insert", "data": 1}]})

    def test_only_picks_tests_by_their_names(self):
        tests = [{"name": "A good one", "steps": [{"request": seat(1)}]},
                 {"name": "a bad one", "steps": [{"request": seat(1), "expect": {"status": 500}}]}]
        self.passes(tests=tests, flags=("--only", "a good"))
        self.fails_with("no test", tests=tests, flags=("--only", "neither"))
