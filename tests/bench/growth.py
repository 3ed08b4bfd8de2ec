"""How costs follow the number of documents and of routes."""
import json
import statistics
import subprocess
import time

import posts
from load import Workload, measure
from report import Options, table
from servers import DECK, deck_command, serving


def costs_of_documents(options: Options, count: int) -> dict[str, float]:
    database = f"sqlite:{options.scratch}/{count}.db"
    costs = {"import, µs a document": posts.fill_deck(database, count, options.scratch) * 1e6 / count}
    starts = []
    for _ in range(7):
        with serving(deck_command(posts.CONFIG, database)) as server:
            starts.append(server.startup_seconds)
    costs["start-up, ms"] = statistics.median(starts) * 1000
    with serving(deck_command(posts.CONFIG, database)) as server:
        for name in ("read", "join", "list"):
            rounds = [measure(server, posts.workloads(count)[name], options.seconds) for _ in range(options.rounds)]
            costs[f"{name}, µs of CPU"] = statistics.median(one.cpu_us for one in rounds)
    return costs


def costs_of_routes(options: Options, count: int) -> dict[str, float]:
    config = json.loads(posts.CONFIG.read_text())
    hello, *_, lister = config["routes"][:4]
    config["routes"] = [hello]
    for n in range(count // 2):
        config["routes"] += [{**hello, "path": f"/r{n}/hello"}, {**lister, "path": f"/r{n}/users/:id/posts"}]
    file = options.scratch / f"{count}.json"
    file.write_text(json.dumps(config, indent=2))
    checks = []
    for _ in range(11):
        began = time.perf_counter()
        subprocess.run([DECK, "check", file], check=True, capture_output=True)
        checks.append(time.perf_counter() - began)
    with serving(deck_command(file, "memory:")) as server:
        routed = Workload("GET", "/r%d/hello", count // 2)
        rounds = [measure(server, routed, options.seconds) for _ in range(options.rounds)]
    return {"`deck check`, ms": statistics.median(checks) * 1000,
            "a request, µs of CPU": statistics.median(one.cpu_us for one in rounds)}


def compare(unit: str, size: int, small: dict[str, float], large: dict[str, float]) -> str:
    rows = [[name, f"{small[name]:.1f}", f"{large[name]:.1f}", f"{large[name] / small[name]:.2f}"] for name in small]
    return table(["", f"{size:,} {unit}", f"{size * 10:,} {unit}", "Ratio"], rows)


def run(options: Options) -> str:
    documents = [costs_of_documents(options, count) for count in (100_000, 1_000_000)]
    routes = [costs_of_routes(options, count) for count in (100, 1000)]
    return compare("documents", 100_000, *documents) + "\n" + compare("routes", 100, *routes)
