"""Deck behind PgBouncer, and with a standby."""
import re
import shutil
import socket
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

from cluster import OWNER, Cluster, Standby, free_port, psql
from support import Case, deck, get, route, wait_until

COUNT = {"$dbCount": {"collection": "notes"}}
ROUTES = [
    {"resource": "notes", "path": "/notes"},
    route("POST /notes/:id/views", {"$dbUpdate": {
        "collection": "notes", "filter": {"id": get("params.id")}, "update": {"views": {"$inc": 1}}}}),
    route("GET /fresh", COUNT),
    route("GET /stale", COUNT, staleReads=True),
]
EVENTS = route("GET /events", {"$dbSubscribe": {"collection": "notes"}})
SCHEMAS = {"notes": {"fields": {"slug": {"type": "string", "unique": True}}}}


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Pooler(Case):
    def setUp(self):
        super().setUp()
        self.direct, port = self.new_postgres(), free_port()
        server = urlsplit(self.direct)
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
        (folder / "pgbouncer.ini").write_text("\n".join([
            "[databases]", f"* = host=127.0.0.1 port={server.port}",
            "[pgbouncer]", "listen_addr = 127.0.0.1", f"listen_port = {port}", "unix_socket_dir =",
            "auth_type = md5", "auth_file = users", "pool_mode = transaction", "default_pool_size = 3"]))
        if OWNER:
            shutil.chown(folder, OWNER)
        pooler = self.enterContext(subprocess.Popen(
            ["/usr/sbin/pgbouncer", "pgbouncer.ini"], cwd=folder, user=OWNER, stderr=subprocess.DEVNULL))
        self.addCleanup(pooler.terminate)
        wait_until(lambda: is_listening(port))
        self.database = self.direct.replace(f":{server.port}/", f":{port}/")

    def config(self, routes, **database):
        return self.write("deck.json", {"database": {"schemas": SCHEMAS, **database}, "routes": routes})

    def test_two_nodes_race_through_three_connections(self):
        nodes = [self.serve(self.config(ROUTES)) for _ in range(2)]
        key = nodes[0].call("POST /notes", {})[1]["id"]

        def visit(n):
            node = nodes[n % 2]
            return (node.call("POST /notes", {"slug": str(n // 2)})[0], node.call("GET /notes")[0],
                    node.call(f"POST /notes/{key}/views")[1][0]["views"])
        with ThreadPoolExecutor(16) as pool:
            inserts, lists, views = map(sorted, zip(*pool.map(visit, range(60))))
        self.assertEqual((inserts, lists, views), ([201] * 30 + [409] * 30, [200] * 60, list(range(1, 61))))

    def test_subscribers_hear_changes_through_the_direct_url(self):
        node = self.serve(self.config([*ROUTES, EVENTS], directUrl=self.direct))
        events = self.subscribe(node, "/events")
        node.call("POST /notes", {"slug": "heard"})
        self.assertEqual(next(events)["slug"], "heard")

    def test_without_that_a_subscription_stops_the_start(self):
        start = deck("serve", self.config([EVENTS]), "--port", 0, "--db", self.database)
        self.assertIn("database.directUrl", start.stderr)

    def test_a_direct_url_to_another_database_stops_the_start(self):
        config = self.config([EVENTS], directUrl=self.new_postgres())
        self.assertIn("the same database", deck("serve", config, "--port", 0, "--db", self.database).stderr)


class Replicas(Case):
    def setUp(self):
        super().setUp()
        primary = self.enterContext(Cluster())
        self.standby, self.database = self.enterContext(Standby(primary)), primary.url()
        self.node = self.serve(self.write("deck.json", {
            "database": {"schemas": SCHEMAS, "replicas": [self.standby.url()]}, "routes": ROUTES}))
        wait_until(self.is_in_use)

    def is_in_use(self):
        return re.findall("serves stale reads|stands in", self.log())[-1:] == ["serves stale reads"]

    def test_it_serves_the_marked_routes_until_it_lags(self):
        wait_until(lambda: psql(self.standby.url(), "SELECT to_regclass('deck.c_notes') IS NULL") == "f")
        psql(self.standby.url(), "SELECT pg_wal_replay_pause()")
        self.node.call("POST /notes", {})
        self.assertEqual([self.node.call("GET /stale"), self.node.call("GET /fresh")], [(200, 0), (200, 1)])
        wait_until(lambda: self.node.call("GET /stale") == (200, 1))
        self.assertIn("it lags", self.log())
        psql(self.standby.url(), "SELECT pg_wal_replay_resume()")
        wait_until(self.is_in_use)

    def test_the_primary_takes_over_at_once_when_it_fails(self):
        self.node.call("GET /stale")
        self.standby.stop()
        self.assertEqual([self.node.call("GET /stale") for _ in range(5)], [(200, 0)] * 5)
        self.assertTrue(self.node.is_healthy())
        self.assertNotIn(self.standby.password, self.log())
