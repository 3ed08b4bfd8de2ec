"""Jobs on nodes that are killed or frozen. Each case waits for a lease to run out, so they share that wait."""
import contextlib
import http.client
import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from other_servers import web_service
from support import Case, db, deck, get, route, wait_until

KILLS = int(os.environ.get("DECK_KILLS", 5))
LEDGER = {
    "database": {"seed": {"totals": [{"id": "all", "n": 0}]}, "schemas": {"done": {"indexes": [{"fields": ["of"]}]}}},
    "jobs": {"book": {"transaction": True, "attempts": 1, "pipeline": [
        db("Insert", "done", document={"of": get("job.input")}),
        db("Update", "totals", filter={"id": "all"}, update={"n": {"$inc": 1}})]}},
    "routes": [
        route("POST /", {"$map": {"over": {"$expr": "range(0, 20)"}, "do": {"$enqueue": {"job": "book", "input": get(
            {"path": "id", "from": db("Insert", "asked", document={})})}}}}, transaction=True),
        route("GET /", [db("Count", "asked"), db("Count", "done"), get(
            {"path": "n", "from": db("FindOne", "totals", filter={"id": "all"})}), db("Aggregate", "done", pipeline=[
                {"$group": {"by": "of", "aggregates": {"n": {"$count": None}}}}, {"$match": {"n": {"$gt": 1}}}])])],
}


class Nodes(Case):
    def check_kills(self, database, count):
        config, dice, acknowledged = self.write(f"ledger{count}.json", LEDGER), random.Random(count), []

        def start():
            return self.serve(config, "--db", database, "--log-level", "warn", "--durability", "normal")

        def listed():
            return deck("jobs", config, "--db", database).stdout

        def load(node):
            with contextlib.suppress(OSError, http.client.HTTPException):
                for _ in range(10):
                    acknowledged.append(node.call("POST /")[0])

        nodes = [start() for _ in range(count)]
        for _ in range(KILLS):
            victim = dice.randrange(count)
            with ThreadPoolExecutor(count) as pool:
                loads = pool.map(load, nodes)
                time.sleep(dice.uniform(0.01, 0.12))
                nodes[victim].process.kill()
                list(loads)
            nodes[victim].stop()
            nodes[victim] = start()
        wait_until(lambda: listed().startswith("book: 0 waiting, 0 running") or time.sleep(0.5), 60 + KILLS)
        self.assertEqual(listed(), "book: 0 waiting, 0 running, 0 dead\n")
        asked, *others, doubles = nodes[0].call("GET /")[1]
        self.assertEqual((others, doubles, set(acknowledged)), ([asked] * len(others), [], {200}))
        self.assertGreaterEqual(asked, 20 * len(acknowledged))

    def slow_job(self, name, database):
        """A config whose job's first call is answered only once the event is set."""
        answered = threading.Event()
        self.addCleanup(answered.set)
        service = web_service(self, lambda _: (len(service.calls) > 1 or answered.wait(90)) and (200, {}, {}))
        config = self.write(name + ".json", {
            "services": {"s": {"url": service.url, "timeout": "2m"}},
            "jobs": {"call": {"attempts": 1, "pipeline": [{"$http": "s"}, db("Insert", "done", document=get("job"))]}},
            "routes": [route("POST /", {"$enqueue": "call"}), route("GET /", db("Query", "done", select=["attempt"]))]})
        first = self.serve(config, "--db", database)
        first.call("POST /")
        wait_until(lambda: service.calls)
        return first, self.serve(config, "--db", database), service, answered

    def check_slow_job_runs_once(self, database):
        _, second, service, answered = self.slow_job("slow", database)
        time.sleep(24)
        answered.set()
        wait_until(lambda: second.call("GET /")[1] == [{"attempt": 1}])
        self.assertEqual(len(service.calls), 1)

    def check_frozen_node_loses_its_job(self, database):
        first, second, _, answered = self.slow_job("frozen", database)
        first.process.send_signal(signal.SIGSTOP)
        try:
            os.waitpid(first.process.pid, os.WUNTRACED)
            answered.set()
            wait_until(lambda: second.call("GET /")[1] or time.sleep(0.2))
        finally:
            first.process.send_signal(signal.SIGCONT)
        wait_until(lambda: "job interrupted" in self.log())
        self.assertEqual(first.call("GET /")[1], [{"attempt": 2}])

    def test_nodes_share_jobs_through_leases(self):
        checks = [(self.check_kills, self.database, 1), (self.check_kills, self.new_postgres(), 2),
                  (self.check_slow_job_runs_once, self.new_postgres()),
                  (self.check_frozen_node_loses_its_job, self.new_postgres())]
        with ThreadPoolExecutor(len(checks)) as pool:
            for check, running in [(check, pool.submit(*check)) for check in checks]:
                with self.subTest(check[0].__name__):
                    running.result()
