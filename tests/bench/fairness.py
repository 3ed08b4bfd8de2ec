"""The latency of /hello on one thread, while that thread also has slow work."""
import threading
from concurrent.futures import ThreadPoolExecutor

import posts
from load import Workload, measure
from report import Options, table
from servers import HERE, Server, deck_command, serving

CONFIG = HERE / "strain.json"
# Each has the request, and how many clients repeat it.
STRAINS = {
    "nothing": (Workload("GET", "/hello"), 0),
    "full scans of 1,000,000 documents": (Workload("GET", "/scan"), 2),
    "unindexed sorts of 1,000,000 documents": (Workload("GET", "/sort"), 2),
    "`$map`s of 1,000,000 steps": (Workload("POST", "/map", body=list(range(1000))), 2),
    "logins from 32 clients": (Workload("POST", "/login", body={}), 32),
}


def repeat(server: Server, workload: Workload, ended: threading.Event) -> int:
    done = 0
    while not ended.is_set():
        server.call(workload.method, workload.path, workload.body)
        done += 1
    return done


def run(options: Options) -> str:
    database = f"sqlite:{options.scratch}/data.db"
    posts.fill_deck(database, 1_000_000, options.scratch)
    rows = []
    with serving(deck_command(CONFIG, database)) as server, ThreadPoolExecutor(32) as pool:
        for name, (workload, clients) in STRAINS.items():
            ended = threading.Event()
            repeats = [pool.submit(repeat, server, workload, ended) for _ in range(clients)]
            try:
                hello = measure(server, Workload("GET", "/hello"), options.seconds * 2, connections=4)
            finally:
                ended.set()
            rows.append([name, f"{hello.p99_ms:.1f}", str(sum(one.result() for one in repeats))])
    return table(["Beside", "p99 of `/hello`, ms", "Slow requests answered"], rows)
