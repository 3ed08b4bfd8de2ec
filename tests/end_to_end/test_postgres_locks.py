"""On PostgreSQL, nothing waits for a writer that it has no conflict with."""
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from cluster import program, psql
from support import Case, deck, get, route, wait_until

COUNTED = {"id": {"type": "integer", "primary": True}}
INCREMENT = {"$dbUpdate": {"collection": "a", "filter": {"id": get("params.id")}, "update": {"n": {"$inc": 1}}}}
ROUTES = [
    route("POST /a/:id", INCREMENT),
    route("POST /b", {"$dbInsert": {"collection": "b", "document": get("body")}}),
    route("POST /together/:id", INCREMENT, transaction=True),
    route("POST /numbered", {"$dbInsert": {"collection": "a", "document": {
        "id": get("body"), "rank": {"$dbCount": {"collection": "a"}}}}}, transaction=True),
    route("POST /slowly/:id", None, transaction=True, pipeline=[
        INCREMENT, {"$dbCount": {"collection": "b"}},
        {"$map": {"over": list(range(100)), "do": {"$hashPassword": "a password"}}}]),
]


class Locks(Case):
    def setUp(self):
        super().setUp()
        self.database = self.new_postgres()

    def config(self, name="deck.json", server=None, **fields):
        return self.write(name, {
            "server": server or {},
            "database": {"schemas": {"a": {"indexes": [{"fields": ["rank"]}]}, "b": {"fields": {**COUNTED, **fields}}},
                         "seed": {"a": [{"id": "x", "rank": 1}, {"id": "y", "rank": 2}]}},
            "routes": ROUTES})

    def holding(self, statement):
        """A session that has run the statement in a transaction, which ends with the context."""
        session = subprocess.Popen([program("psql"), "-XAtq", self.database], stdin=subprocess.PIPE,
                                   stdout=subprocess.PIPE, text=True)
        print(f"BEGIN; {statement}; SELECT 'held';", file=session.stdin, flush=True)
        self.assertEqual(session.stdout.readline(), "held\n")
        return session

    def locking(self, condition):
        return self.holding(f"DO $$ BEGIN PERFORM FROM deck.c_a WHERE {condition} FOR UPDATE; END $$")

    def backends(self, condition):
        return int(psql(self.database, "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
                                       f"AND application_name = 'deck' AND {condition}"))

    def test_a_locked_row_holds_up_its_own_writers_and_no_other_write_or_start(self):
        node = self.serve(self.config())
        with ThreadPoolExecutor(20) as pool, self.locking("key = 'dx'"):
            waiting = [pool.submit(node.call, "POST /a/x") for _ in range(20)]
            wait_until(lambda: self.backends("wait_event_type = 'Lock'"))
            for one in node, self.serve(self.config()):
                self.assertEqual([one.call("POST /a/y")[0], one.call("POST /b", {})[0]], [200, 200])
            self.assertFalse(any(answer.done() for answer in waiting))
        self.assertEqual(sorted(answer.result()[1][0]["n"] for answer in waiting), list(range(1, 21)))

    def test_many_who_wait_for_locked_rows_hold_up_no_conflict_over_another(self):
        node = self.serve(self.config())
        keys = [f"k{n}" for n in range(100)]
        for key in keys:
            node.call("POST /numbered", key)
        with ThreadPoolExecutor(120) as pool, self.locking("key LIKE 'dk%'"):
            waiting = [pool.submit(node.call, f"POST /a/{key}") for key in keys]
            wait_until(lambda: self.backends("wait_event_type = 'Lock'"))
            self.assertEqual({status for status, _ in pool.map(node.call, ["POST /together/y"] * 16)}, {200})
            self.assertFalse(any(answer.done() for answer in waiting))
        self.assertEqual({answer.result()[0] for answer in waiting}, {200})

    def test_transactions_that_keep_conflicting_need_no_row_that_another_has_locked(self):
        nodes = [self.serve(self.config()) for _ in range(2)]
        with ThreadPoolExecutor(12) as pool, self.locking("key = 'dx'"):
            answers = list(pool.map(lambda n: nodes[n % 2].call("POST /numbered", f"k{n}"), range(100)))
        self.assertEqual(sorted(document.get("rank", 0) for _, document in answers), list(range(2, 102)))

    def test_a_transaction_ends_even_if_the_server_reports_a_conflict_for_every_attempt(self):
        node = self.serve(self.config())
        psql(self.database, """
            CREATE FUNCTION conflict() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE serialization_failure; END $$;
            CREATE TRIGGER conflict BEFORE UPDATE ON deck.c_a
            WHEN (current_setting('transaction_isolation') = 'serializable') EXECUTE FUNCTION conflict()""")
        self.assertEqual([node.call("POST /a/x")[1][0]["n"] for _ in range(2)], [1, 2])

    def test_a_frozen_node_loses_its_locks_and_its_transaction(self):
        frozen, other = self.serve(self.config()), self.serve(self.config())
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(frozen.call, "POST /slowly/x")
            wait_until(lambda: self.backends("backend_xid IS NOT NULL"))
            os.kill(frozen.process.pid, signal.SIGSTOP)
            try:
                self.assertEqual(other.call("POST /a/x"), (200, [{"id": "x", "rank": 1, "n": 1}]))
            finally:
                os.kill(frozen.process.pid, signal.SIGCONT)
            self.assertEqual(answer.result()[0], 503)
        self.assertEqual(frozen.call("POST /a/x")[1][0]["n"], 2)

    def test_a_node_with_an_older_config_cannot_break_a_new_unique_field(self):
        old = self.serve(self.config())
        old.call("POST /b", {"email": "ada@example.com"})
        new = self.serve(self.config("new.json", email={"type": "string", "unique": True, "ignoreCase": True}))
        self.assertEqual(old.call("POST /b", {"email": "ADA@example.com"})[0], 409)
        self.assertEqual(old.call("POST /b", {"email": "bob@example.com"})[0], 200)
        self.assertEqual(new.call("POST /b", {"email": "Bob@example.com"})[0], 409)

    def test_an_update_of_an_unindexed_field_touches_no_index(self):
        node = self.serve(self.config())
        for _ in range(20):
            node.call("POST /a/x")
        node.stop()
        counts = "SELECT n_tup_upd, n_tup_hot_upd FROM pg_stat_user_tables WHERE relname = 'c_a'"
        wait_until(lambda: psql(self.database, counts) == "20|20")

    def test_an_index_that_a_long_reader_holds_fails_a_start_instead_of_stalling_all_nodes(self):
        node = self.serve(self.config())
        without_index = self.write("other.json", {"database": {"schemas": {"a": {}}}})
        with ThreadPoolExecutor(1) as pool, self.holding("LOCK deck.c_a IN ACCESS SHARE MODE"):
            start = pool.submit(deck, "serve", without_index, "--port", 0, "--db", self.database)
            wait_until(lambda: self.backends("wait_event_type = 'Lock'"))
            self.assertEqual(node.call("POST /a/y")[0], 200)
            self.assertFalse(start.done())
            self.assertIn('holds a lock on the table "c_a", which has to change', start.result().stderr)

    def test_a_start_that_adds_an_index_waits_for_a_locked_row_without_stalling_the_others(self):
        node = self.serve(self.config(server={"limits": {"requestSeconds": 3}}))
        with_index = self.write("other.json", {"database": {"schemas": {"a": {"indexes": [{"fields": ["n"]}]}}}})
        with ThreadPoolExecutor(1) as pool:
            with self.locking("key = 'dx'"):
                start = pool.submit(self.serve, with_index)
                wait_until(lambda: self.backends("wait_event_type = 'Lock'"))
                self.assertEqual(node.call("POST /a/y")[0], 200)
            start.result()

    def test_a_search_whose_index_another_node_has_dropped_is_a_503_that_says_so(self):
        def searching(name, **settings):
            search = {"$dbSearch": {"collection": "a", "fields": ["text"], "text": "tea", **settings}}
            return self.write(name, {"database": {"schemas": {"a": {}}}, "routes": [route("GET /search", search)]})
        old = self.serve(searching("old.json"))
        self.serve(searching("new.json", language="english"))
        self.assertEqual(old.call("GET /search")[0], 503)

    def test_an_insert_has_its_own_time_limit_whatever_it_shares_a_commit_with(self):
        node = self.serve(self.config(server={"limits": {"requestSeconds": 3}}))
        with ThreadPoolExecutor(3) as pool, self.holding("LOCK deck.c_b"):
            answers = []
            for pause in (0.1, 2.5, 1.2):
                answers.append(pool.submit(node.call, "POST /b", {}))
                time.sleep(pause)
        self.assertEqual([answers[0].result()[0], answers[-1].result()[0]], [503, 200])
