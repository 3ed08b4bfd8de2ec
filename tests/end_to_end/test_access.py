"""Access rules where they meet streams, racing requests and the tools. The rest is in tests/operators/access."""
import contextlib
import http.client
import itertools
import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor

from support import Case, deck, get, route

ME = get("request.user.id")
STRING = {"type": "string"}
IS_MEMBER = {"members": {"$some": {"userId": ME}}}
IN_PROJECT = {**STRING, "foreignKey": {"collection": "projects", "onDelete": "cascade"}}
CONFIG = {
    "auth": {"user": {"$dbFindOne": {"collection": "users", "filter": {"id": get("headers.authorization")}}}},
    "database": {
        "schemas": {
            "users": {"access": True, "fields": {"role": STRING}},
            "projects": {"access": True},
            "members": {"access": True, "fields": {"projectId": IN_PROJECT, "userId": STRING}},
            "tasks": {
                "fields": {"projectId": IN_PROJECT, "n": {"type": "integer"},
                           "notes": {**STRING, "access": {"read": {"$expr": "request.user.role == 'admin'"}}}},
                "relations": {"members": {"collection": "members", "from": "projectId", "to": "projectId"}},
                "access": {"read": IS_MEMBER, "write": IS_MEMBER}}},
        "seed": {"users": [{"id": "ann", "role": "admin"}, {"id": "bo"}], "projects": [{"id": "p"}, {"id": "q"}],
                 "members": [{"id": user + project, "projectId": project, "userId": user}
                             for user, project in (("ann", "p"), ("ann", "q"), ("bo", "p"))],
                 "tasks": [{"id": "t", "projectId": "p", "n": 0}, {"id": "u", "projectId": "q", "n": 0}]}},
    "routes": [
        *({"resource": name, "path": f"/{name}"} for name in ("users", "projects", "members")),
        {"resource": "tasks", "path": "/tasks", "live": True, "idempotent": True},
        route("POST /count/:id", {"$dbUpdate": {
            "collection": "tasks", "filter": {"id": get("params.id")}, "update": {"n": {"$inc": 1}}}}),
        route("GET /all", {"$unrestricted": {"$dbSubscribe": {"collection": "tasks"}}},
              allow={"$expr": "request.user.role == 'admin'"}),
        route("POST /hand-over", {"$unrestricted": {"$transaction": [
            {"$dbUpdate": {"collection": "tasks", "filter": {"id": "t"}, "update": {"n": 1}}},
            {"$dbDelete": {"collection": "members", "filter": {"id": "bop"}}}]}}, allow=get("request.user")),
        route("GET /unless", 1, allow={"$expr": "request.user.role != 'banned'"}),
        route("GET /total", {"$unrestricted": {"$dbCount": {"collection": "tasks"}}}),
    ],
}


class OnSqlite(Case):
    def setUp(self):
        super().setUp()
        self.database = self.choose_database()
        self.server = self.serve(self.write("deck.json", CONFIG), "--durability", "normal", "--log-level", "warn")

    def choose_database(self):
        return self.database

    def events(self, path, user):
        """The type and the data of each event."""
        connection = self.enterContext(contextlib.closing(self.server.connect()))
        connection.request("GET", path, headers={"Authorization": user})
        lines = (line.decode().partition(": ")[2].strip() for line in connection.getresponse() if line[:1] in b"ed")
        return ((kind, json.loads(next(lines))) for kind in lines)

    def send(self, signature, body, **headers):
        headers = {"Authorization": "ann", **{name.replace("_", "-"): value for name, value in headers.items()}}
        return self.server.fetch(signature, headers, json.dumps(body))

    def test_a_stream_tells_only_of_what_its_user_may_read(self):
        events = self.events("/tasks/live", "bo")
        self.assertEqual(next(events), ("snapshot", [{"id": "t", "projectId": "p", "n": 0}]))
        for path, change in (("u", {"n": 1}), ("t", {"notes": "private"}), ("t", {"n": 2}), ("t", {"projectId": "q"})):
            self.send(f"PATCH /tasks/{path}", change)
        self.assertEqual([next(events), next(events)],
                         [("update", {"id": "t", "projectId": "p", "n": 2}), ("leave", {"id": "t"})])

    def test_a_delete_is_judged_as_of_before_its_cascade(self):
        events = self.events("/tasks/live", "bo")
        next(events)
        for project in "qp":
            self.server.call(f"DELETE /projects/{project}")
        self.assertEqual(next(events), ("delete", {"id": "t", "projectId": "p", "n": 0}))

    def test_a_document_leaves_where_one_commit_changes_it_and_takes_away_the_right(self):
        events = self.events("/tasks/live", "bo")
        next(events)
        self.send("POST /hand-over", None)
        self.assertEqual(next(events), ("leave", {"id": "t"}))

    def test_a_reload_that_changes_who_the_user_is_ends_the_streams(self):
        events = self.events("/tasks/live", "bo")
        next(events)
        self.write("deck.json", {**CONFIG, "auth": {"user": None}})
        self.server.process.send_signal(signal.SIGHUP)
        with contextlib.suppress(ConnectionError, http.client.IncompleteRead):
            self.assertEqual(list(events), [])
        self.assertEqual(self.send("GET /tasks", None)[2], b"[]")

    def test_a_stream_ends_when_its_user_has_gone_or_is_no_longer_allowed(self):
        gone, demoted = self.events("/tasks/live", "bo"), self.events("/all", "ann")
        next(gone)
        self.server.call("DELETE /users/bo")
        self.server.call("PATCH /users/ann", {"role": "guest"})
        time.sleep(1.1)
        self.send("PATCH /tasks/t", {"n": 1})
        self.assertEqual([list(gone), list(demoted)], [[], []])

    def test_a_snapshot_is_followed_by_each_later_change_once(self):
        with ThreadPoolExecutor(3) as pool:
            writes = pool.map(lambda _: self.send("POST /count/t", None), range(300))
            streams = [self.events("/tasks/live?filter=projectId=p", "bo") for _ in range(12) if not time.sleep(0.01)]
            list(writes)
        for events in streams:
            [first] = next(events)[1]
            later = [task["n"] for _, task in itertools.islice(events, 300 - first["n"])]
            self.assertEqual(later, list(range(first["n"] + 1, 301)))

    def test_of_racing_editors_one_wins(self):
        tag = self.send("GET /tasks/t", None)[1]["ETag"]
        with ThreadPoolExecutor(8) as pool:
            answers = pool.map(lambda n: self.send("PATCH /tasks/t", {"n": n + 1}, If_Match=tag)[0], range(8))
        self.assertEqual(sorted(answers), [200] + [412] * 7)

    def test_racing_repeats_write_once(self):
        with ThreadPoolExecutor(8) as pool:
            answers = pool.map(lambda _: self.send("POST /tasks", {"projectId": "p"}, Idempotency_Key="k"), range(8))
        self.assertEqual([status for status, _ in {(status, body) for status, _, body in answers}], [201])
        self.assertEqual(self.server.call("GET /total"), (200, 3))


class OnPostgres(OnSqlite):
    def choose_database(self):
        return self.new_postgres()


class InMemory(OnSqlite):
    def choose_database(self):
        return "memory:"


class Tools(Case):
    def lines(self, command):
        return [" ".join(line.split()) for line in deck(command, self.write("deck.json", CONFIG)).stdout.splitlines()]

    def test_access_shows_the_rules_and_the_open_routes(self):
        lines = self.lines("access")
        self.assertIn("tasks delete " + json.dumps(IS_MEMBER, separators=",:"), lines)
        self.assertIn("GET /unless", lines)
        self.assertIn("users read anybody", lines)
        self.assertIn("GET /total read tasks; $unrestricted", lines)
        self.assertEqual([line for line in lines if line.startswith("GET /all")], [])

    def test_routes_marks_those_that_lift_the_rules(self):
        marked = [line.split()[1] for line in self.lines("routes") if line.endswith("$unrestricted")]
        self.assertEqual(sorted(marked), ["/all", "/hand-over", "/total"])

    def test_openapi_tells_of_refusals_and_of_the_headers(self):
        paths = json.loads(deck("openapi", self.write("deck.json", CONFIG)).stdout)["paths"]
        update = paths["/tasks/{id}"]["patch"]
        self.assertLessEqual({"401", "403", "412", "422"}, set(update["responses"]))
        self.assertLessEqual({"if-match", "idempotency-key"}, {one["name"] for one in update["parameters"]})
        self.assertEqual(paths["/all"]["get"]["security"], [{"authorization-header": []}])

    def test_a_key_lasts_for_a_day(self):
        def posts(number):
            return {"request": {"method": "POST", "path": "/notes", "body": {}, "headers": {"Idempotency-Key": "k"}},
                    "expect": {"body": {"id": number}}}
        config = self.write("deck.json", {
            "auth": {"user": {"id": "ann"}},
            "database": {"schemas": {"notes": {"fields": {"id": {"type": "integer", "primary": True}}}}},
            "routes": [{"resource": "notes", "path": "/notes", "idempotent": True}],
            "tests": [{"name": "a day", "steps": [posts(1), {"clock": "+23h"}, posts(1), {"clock": "+2h"}, posts(2)]}]})
        self.assertEqual(deck("test", config).stdout, "ok    a day\n1 passed, 0 failed\n")

    def test_an_import_keeps_its_values_and_runs_no_trigger(self):
        config = self.write("deck.json", {"database": {"schemas": {"notes": {
            "fields": {"by": {**STRING, "onCreate": "server"}}, "access": False,
            "on": {"insert": [{"$fail": {"message": "no"}}]}}}}})
        deck("import", config, "notes", self.write("notes.json", [{"id": "a", "by": "file"}]), "--db", self.database)
        self.assertEqual(deck("export", config, "notes", "--db", self.database).stdout, '{"id":"a","by":"file"}\n')
