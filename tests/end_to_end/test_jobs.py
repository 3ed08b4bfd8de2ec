import json
import random
import signal
import threading
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from croniter import croniter
from other_servers import web_service
from support import Case, db, deck, get, route, wait_until

NOTE = {"transaction": True, "attempts": 1, "pipeline": [
    {"$assert": {"condition": {"$expr": "job.input != 'bad'"}, "message": "bad input"}},
    db("Insert", "done", document={"n": get("job.input")})]}
DONE = route("GET /done", {"$map": {"over": db("Query", "done"), "do": get("item.n")}})


def enqueuer(job):
    return route("POST /", {"$enqueue": {"job": job, "input": get("body"), "delay": get("query.delay")}})


class Commands(Case):
    def setUp(self):
        super().setUp()
        self.config = self.write("deck.json", {"server": {"metrics": True}, "jobs": {"note": NOTE},
                                               "routes": [DONE, enqueuer("note")]})

    def jobs(self, *words):
        result = deck("jobs", self.config, "--db", self.database, *words)
        return result.stdout if result.returncode == 0 else result.stderr

    def with_waiting_and_dead(self):
        server = self.serve(self.config)
        ids = [server.call("POST " + path, body)[1] for path, body in (("/?delay=1h", "late"), ("/", "bad"), ("/", 1))]
        wait_until(lambda: "job dead" in self.log() and "job done" in self.log())
        return server, *ids[:2]

    def test_listing_makes_no_database(self):
        self.assertEqual(self.jobs(), "note: 0 waiting, 0 running, 0 dead\n")
        self.assertFalse((self.folder / "data.db").exists())

    def test_the_list_and_the_metrics_count_them(self):
        server, late, bad = self.with_waiting_and_dead()
        self.assertRegex(self.jobs(),
                         f"^note: 1 waiting, 0 running, 1 dead\n  {late}  waiting .*\n  {bad}  dead .*bad input")
        self.assertEqual([job["input"] for job in json.loads(self.jobs("--format", "json"))[0]["jobs"]],
                         ["late", "bad"])
        metrics = server.fetch("GET /_deck/metrics")[2].decode()
        for line in ('deck_jobs{name="note",state="waiting"} 1',
                     'deck_job_attempts_total{name="note",outcome="dead"} 1'):
            self.assertIn(line + "\n", metrics)

    def test_a_running_server_takes_up_what_is_retried(self):
        server, late, bad = self.with_waiting_and_dead()
        self.assertEqual(self.jobs("--retry", late), "Made due: 1 job\n")
        wait_until(lambda: server.call("GET /done")[1] == [1, "late"])
        self.assertEqual(self.jobs("--delete", bad), "Deleted 1 job\n")
        self.assertEqual(self.jobs("--retry", bad), f'deck: no stored job has the id or the name "{bad}"\n')

    def test_a_name_with_nothing_dead_is_no_failure(self):
        self.jobs("--run")
        self.assertEqual(self.jobs("--retry", "note"), "Made due: 0 jobs\n")

    def test_jobs_run_without_a_server(self):
        self.assertRegex(self.jobs("--run", "note", "--input", "[7]"), "^Enqueued .*\n1 job done, 0 failed\n$")
        self.assertEqual(self.jobs("--run"), "0 jobs done, 0 failed\n")
        self.assertIn("bad input", self.jobs("--run", "note", "--input", '"bad"'))
        self.assertEqual(self.serve(self.config).call("GET /done")[1], [[7]])

    def test_jobs_whose_name_has_gone_are_kept_until_they_are_deleted(self):
        self.with_waiting_and_dead()[0].stop()
        self.write("deck.json", {"routes": []})
        self.serve(self.config).stop()
        self.assertIn('the config has no job "note"', self.log())
        self.assertIn("1 waiting, 0 running, 1 dead; not in the config", self.jobs())
        self.assertEqual(self.jobs("--delete", "note"), "Deleted 2 jobs\n")

    def test_a_backup_carries_them_into_a_database_that_has_been_served(self):
        self.write("deck.json", {"jobs": {"note": NOTE, "tick": {"schedule": "1h", "pipeline": []}},
                                 "routes": [DONE, enqueuer("note")]})
        server, late, _ = self.with_waiting_and_dead()
        self.assertEqual(deck("backup", self.config, self.folder / "backup", "--db", self.database).stderr, "")
        self.database = self.new_postgres()
        self.jobs("--run")
        self.assertEqual(deck("restore", self.config, self.folder / "backup", "--db", self.database).stderr, "")
        self.assertEqual(self.jobs("--retry", late, "--run"), "Made due: 1 job\n1 job done, 0 failed\n")
        self.assertRegex(self.jobs("--limit", "0"), "note: 0 waiting, 0 running, 1 dead\ntick: 1 waiting")


class Serving(Case):
    def start(self, **keys):
        self.answered = threading.Event()
        self.addCleanup(self.answered.set)
        self.service = web_service(self, lambda _: self.answered.wait(60) and (200, {}, {}))
        self.settings = {
            "services": {"s": {"url": self.service.url, "timeout": "1m"}}, "routes": [DONE, enqueuer("call")],
            "jobs": {"call": {**keys,
                              "pipeline": [{"$http": "s"}, db("Insert", "done", document={"n": get("job.attempt")})]}}}
        return self.serve(self.write("deck.json", self.settings))

    def test_concurrency_bounds_what_runs_at_once(self):
        server = self.start(concurrency=3)
        for _ in range(8):
            server.call("POST /")
        wait_until(lambda: len(self.service.calls) == 3)
        self.assertIn("5 waiting, 3 running", deck("jobs", self.folder / "deck.json", "--db", self.database).stdout)
        self.answered.set()
        wait_until(lambda: server.call("GET /done")[1] == [1] * 8)

    def test_a_scheduled_run_does_not_overlap_the_one_before(self):
        server = self.start(schedule="1s")
        wait_until(lambda: self.service.calls)
        self.answered.wait(1.5)
        self.assertEqual(len(self.service.calls), 1)
        self.answered.set()
        wait_until(lambda: len(server.call("GET /done")[1]) >= 2)

    def test_a_job_finishes_under_the_config_that_it_began_with(self):
        server = self.start()
        server.call("POST /")
        wait_until(lambda: self.service.calls)
        self.settings["jobs"]["call"]["pipeline"] = [db("Insert", "done", document={"n": "new"})]
        self.write("deck.json", self.settings)
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in self.log())
        server.call("POST /")
        wait_until(lambda: server.call("GET /done")[1] == ["new"])
        self.answered.set()
        wait_until(lambda: server.call("GET /done")[1] == ["new", 1])

    def test_a_stop_gives_a_slow_job_back_with_its_attempts(self):
        server = self.start(attempts=1)
        server.call("POST /")
        wait_until(lambda: self.service.calls)
        self.assertEqual(server.stop(), 0)
        self.assertRegex(deck("jobs", self.folder / "deck.json", "--db", self.database).stdout,
                         "waiting .* its node stopped")
        self.answered.set()
        server = self.serve(self.folder / "deck.json")
        wait_until(lambda: server.call("GET /done")[1] == [2])

    def test_a_schedule_that_changes_during_a_run_has_no_further_moment(self):
        server = self.start(schedule="1s")
        wait_until(lambda: self.service.calls)
        self.settings["jobs"]["call"]["schedule"] = "0 0 1 1 *"
        self.write("deck.json", self.settings)
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in self.log())
        self.answered.set()
        wait_until(lambda: "-01-01T00:00" in deck("jobs", self.folder / "deck.json", "--db", self.database).stdout)
        self.assertEqual(len(self.service.calls), 1)

    def test_keys_that_are_equal_merge(self):
        server = self.serve(self.write("deck.json", {"jobs": {"note": NOTE}, "routes": [
            route("POST /", {"$enqueue": {"job": "note", "key": get("body"), "delay": "1h"}})]}))
        first, equal, other = (server.call("POST /", [key])[1] for key in ({"a": 1, "b": 2}, {"b": 2, "a": 1}, {}))
        self.assertEqual((equal == first, other == first), (True, False))

    def test_a_delay_from_the_client_is_its_mistake(self):
        server = self.start()
        self.assertEqual([server.call("POST /?delay=" + delay)[0] for delay in ("x", "-1", "0s")], [400, 400, 200])


class Slow(Case):
    """Jobs that go on until they are interrupted."""

    def start(self, *steps, routes=(), **keys):
        endless = {"$reduce": {"over": get("many"), "initial": 0, "with": {"$expr": (
            "many.filter(a, many.exists(b, b < 0)).size()")}}}
        self.config = self.write("deck.json", {"database": {"connections": 8}, "jobs": {"note": NOTE, "slow": {
            **keys, "pipeline": [*steps, db("Count", "done"), {"$log": "began"},
                                 {"name": "many", "value": {"$expr": "range(0, 5000)"}}, endless]}},
            "server": {"limits": {"requestSeconds": 600}}, "routes": [DONE, enqueuer("slow"), *routes]})
        server = self.serve(self.config)
        self.addCleanup(server.process.kill)
        return server

    def test_a_stop_interrupts_a_transaction(self):
        server = self.start(transaction=True)
        server.call("POST /")
        wait_until(lambda: "began" in self.log())
        self.assertEqual(server.stop(), 0)
        self.assertRegex(deck("jobs", self.config, "--db", self.database).stdout, "waiting .* its node stopped")

    def test_jobs_leave_connections_to_requests(self):
        self.database = self.new_postgres()
        server = self.start()
        for _ in range(12):
            server.call("POST /")
            time.sleep(0.03)
        wait_until(lambda: "began" in self.log())
        self.assertEqual(server.call("GET /done"), (200, []))
        self.assertNotIn("job interrupted", self.log())

    def test_a_job_that_is_being_merged_into_holds_up_no_other(self):
        self.database = self.new_postgres()
        keyed = {"$enqueue": {"job": "note", "key": "k", "input": "keyed", "delay": "1s"}}
        server = self.start(keyed, transaction=True, routes=[
            route("POST /keyed", keyed),
            route("POST /other", {"$enqueue": {"job": "note", "input": 1, "delay": "2s"}})])
        for path in ("/keyed", "/other", "/"):
            server.call("POST " + path)
        wait_until(lambda: server.call("GET /done")[1] == [1])


class ConfigTests(Case):
    def run_test(self, steps, **more):
        return deck("test", self.write("deck.json", {
            "services": {"s": {"url": "http://127.0.0.1:1", "headers": {"X-Key": "sesame"}}},
            "jobs": {"call": {"pipeline": [{"$http": {"service": "s", "path": ["a"], "body": get("job.input")}},
                                           {"$sendMail": {"to": "a@example.com", "subject": "\nS",
                                                          "text": "code 17"}}]}},
            "routes": [enqueuer("call")], "tests": [{"name": "t", "steps": steps, **more}]}))

    def test_an_unexpected_call_fails_the_test_even_in_a_job(self):
        result = self.run_test([{"request": {"method": "POST", "path": "/"}}], services={"s": [{"path": "/b"}]})
        self.assertEqual(result.returncode, 1)
        self.assertIn('the service "s" got POST /a, for which the test\'s "services" has no answer', result.stdout)

    def test_expectations_on_calls_mail_and_jobs_can_fail(self):
        request = {"method": "POST", "path": "/", "body": 5}
        right = {"calls": [{"body": 5}], "mail": [{"subject": "S", "text": "17"}],
                 "jobs": [{"job": "call"}, {"outcome": "done"}]}
        self.assertEqual(self.run_test([{"request": request, "expect": right}], services={"s": {}}).returncode, 0)
        for wrong in ({"calls": []}, {"calls": [{"body": 6}]}, {"mail": [{"text": "18"}]}, {"jobs": [{"job": "call"}]}):
            result = self.run_test([{"request": request, "expect": wrong}], services={"s": {}})
            self.assertEqual((result.returncode, "sesame" in result.stdout), (1, False), wrong)

    def test_a_schedule_that_requires_input_is_warned_of(self):
        result = deck("check", self.write("deck.json", {
            "jobs": {"tick": {"schedule": "1h", "input": {"required": ["a"]}, "pipeline": []}}}))
        self.assertIn("a scheduled run has no input", result.stdout + result.stderr)

    def test_schedules_have_the_moments_of_another_cron_library(self):
        dice = random.Random(18)

        def field(lowest, highest):
            first, last = sorted(dice.sample(range(lowest, highest + 1), 2))
            last = min(last, first + (highest - lowest) // 2)
            return dice.choice(["*", "*", f"*/{dice.randint(2, 5)}", str(first), f"{first},{last}", f"{first}-{last}",
                                f"{first}-{last}/2"])

        for _ in range(60):
            text = " ".join(field(*bounds) for bounds in ((0, 59), (0, 23), (1, 28), (1, 12), (0, 6)))
            # Zones whose clocks don't change, since libraries differ on what that does.
            zone = ZoneInfo(dice.choice(["UTC", "Asia/Kathmandu", "America/Phoenix"]))
            start = datetime(2027, 1, 1) + timedelta(seconds=dice.randrange(60_000_000))
            moments, steps = croniter(text, start), [{"clock": start.replace(tzinfo=zone).isoformat()},
                                                     {"clock": "+0s"}]
            for _ in range(8):
                moment = moments.get_next(datetime).replace(tzinfo=zone)
                steps += [{"clock": (moment - timedelta(seconds=1)).isoformat(), "expect": {"jobs": []}},
                          {"clock": moment.isoformat(), "expect": {"jobs": [{"job": "tick"}]}}]
            result = deck("test", self.write("deck.json", {
                "jobs": {"tick": {"schedule": text, "timezone": zone.key, "pipeline": []}},
                "tests": [{"name": text, "steps": steps}]}))
            self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
