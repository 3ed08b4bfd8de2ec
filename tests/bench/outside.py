"""Jobs beside plain inserts, and calls to a service beside Bun's."""
import os
import re
import statistics
import time

from cluster import Cluster
from load import Workload, measure, median_ms
from report import Options, table
from servers import CLIENT_CORE, HERE, OPENER, Server, deck_command, expect, serving
from throughput import PEERS, median_of

CONFIG = HERE / "outside.json"
NOTE = {"text": "A line of text", "n": 1}
WAITING_FOR_LATER = 1_000_000
BACKLOG = 100_000
JOBS = ("plain", "transaction")


def counts_of(server: Server, job: str) -> tuple[int, int]:
    """How many requests have enqueued that job, and how many of those jobs are done."""
    with OPENER.open(f"http://127.0.0.1:{server.port}/_deck/metrics", timeout=60) as response:
        text = response.read().decode()
    enqueued, done = (sum(map(int, re.findall(labels + r"} (\d+)", text)))
                      for labels in (f'route="/{job}",status="200"', f'name="{job}",outcome="done"'))
    return enqueued, done


def await_done(server: Server, job: str, total: int) -> float:
    """Gives the time at which it was so. A look takes long where many wait, so there are few."""
    start, done_at_start = time.perf_counter(), counts_of(server, job)[1]
    time.sleep(0.3)
    while time.perf_counter() < start + 120:
        looked_at, done = time.perf_counter(), counts_of(server, job)[1]
        if done >= total:
            return looked_at
        time.sleep(min((total - done) * (looked_at - start) / max(done - done_at_start, 1), 10))
    raise SystemExit("the jobs were not done in time")


def job_rate(server: Server, job: str, seconds: int) -> float:
    """From the first request that enqueues one until the last is done."""
    asked_before, done_before = counts_of(server, job)
    rate = measure(server, Workload("POST", f"/{job}", body=NOTE), seconds).rate
    load_end = time.perf_counter()
    asked, done = counts_of(server, job)
    count = asked - asked_before
    end = load_end if done - done_before >= count else await_done(server, job, done_before + count)
    return count / (count / rate + end - load_end)


def backlog_rate(server: Server, job: str) -> float:
    """From two counts while there are still some left."""
    total = counts_of(server, job)[1] + BACKLOG
    server.call("POST", "/many", {"job": job, "count": BACKLOG, "at": None})
    start, first = time.perf_counter(), counts_of(server, job)[1]
    time.sleep(1)
    end, second = time.perf_counter(), counts_of(server, job)[1]
    await_done(server, job, total)
    return (second - first) / (end - start)


def rates(server: Server, options: Options) -> list[str]:
    rounds = [[measure(server, Workload("POST", "/notes", body=NOTE), options.seconds).rate,
               *(backlog_rate(server, job) for job in JOBS),
               *(job_rate(server, job, options.seconds) for job in JOBS)] for _ in range(options.rounds)]
    inserts, *others = (statistics.median(list[float](column)) for column in zip(*rounds))
    return [f"{inserts:,.0f}", *(f"{rate:,.0f} (**{rate / inserts:.2f}**)" for rate in others)]


def waits_beside_backlog(server: Server) -> list[str]:
    def waits() -> list[float]:
        return [median_ms(lambda: server.call("GET", "/hello"), 50),
                median_ms(lambda: server.call("POST", "/notes", NOTE), 50)]

    idle, total = waits(), counts_of(server, "plain")[1] + BACKLOG
    server.call("POST", "/many", {"job": "plain", "count": BACKLOG, "at": None})
    busy = waits()
    expect(counts_of(server, "plain")[1] < total, True)
    await_done(server, "plain", total)
    return [f"{before:.1f} / {after:.1f}" for before, after in zip(idle, busy)]


def jobs(options: Options) -> str:
    rows, waits = [], []
    with Cluster(syncs=True) as cluster:
        for name, url in {"SQLite": f"sqlite:{options.scratch}/jobs.db", "PostgreSQL": cluster.url()}.items():
            with serving(deck_command(CONFIG, url)) as server:
                rows.append([name, "0", *rates(server, options)])
                waits.append([name, *waits_beside_backlog(server)])
                for _ in range(WAITING_FOR_LATER // BACKLOG):
                    server.call("POST", "/many", {"job": "plain", "count": BACKLOG, "at": "2999-01-01"})
                rows.append([name, f"{WAITING_FOR_LATER:,}", *rates(server, options)])
    return (table(["Database", "Waiting for later", "Inserts/s", "Run/s", "Run/s, as transactions",
                   "Enqueued and run/s", "The same, as transactions"], rows) + "\n" +
            table([f"Idle / beside {BACKLOG:,} due jobs", "hello, ms", "insert, ms"], waits))


def calls(options: Options) -> str:
    with serving(deck_command(CONFIG, "memory:"), core=CLIENT_CORE) as upstream:
        url = os.environ["UPSTREAM"] = f"http://127.0.0.1:{upstream.port}"
        with serving(deck_command(CONFIG, "memory:")) as deck, \
                serving([PEERS / "node_modules/.bin/bun", PEERS / "bun-relay.js", url, "{port}"]) as bun:
            rows = []
            for connections in (1, 64):
                for server in (deck, bun):
                    expect(server.call("GET", "/relay/7"), {"message": "hello"})
                    measure(server, Workload("GET", "/relay/%d", 1000), 1, connections)
                rounds = [[measure(server, Workload("GET", "/relay/%d", 1000), options.seconds, connections)
                           for server in (deck, bun)] for _ in range(options.rounds)]
                own, peer = (median_of(list(column)) for column in zip(*rounds))
                rows.append([str(connections), f"{own.rate:,.0f}", f"{peer.rate:,.0f}",
                             f"**{own.rate / peer.rate:.2f}**", f"{own.cpu_us:.0f} / {peer.cpu_us:.0f}"])
    return table(["Connections", "Deck, req/s", "Bun, req/s", "Deck to Bun", "CPU, µs"], rows)
