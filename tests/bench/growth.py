"""How costs follow the number of documents and of routes."""
import json
import statistics
import subprocess

import posts
from load import Workload, measure, median_ms
from report import Options, table
from servers import DECK, HERE, deck_command, serving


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
    check = median_ms(lambda: subprocess.run([DECK, "check", file], check=True, capture_output=True), 11)
    with serving(deck_command(file, "memory:")) as server:
        routed = Workload("GET", "/r%d/hello", count // 2)
        rounds = [measure(server, routed, options.seconds) for _ in range(options.rounds)]
    return {"`deck check`, ms": check, "a request, µs of CPU": statistics.median(one.cpu_us for one in rounds)}


def costs_of_requests(options: Options, count: int) -> dict[str, float]:
    words = [f"word {n * 7919 % count}" for n in range(count)]
    requests = {
        "merging objects": ("/merge", dict.fromkeys(words, 1)),
        "`uniqueItems`, `$unique` and `$sort`": ("/unique", words),
        "`$groupBy`": ("/group", words),
        "`$in`": ("/in", words),
        "`$dbBatchInsert`": ("/batch", words),
        "`$slug`": ("/slug", " É".join(words)),
    }
    database = f"sqlite:{options.scratch}/sizes{count}.db"
    with serving(deck_command(HERE / "sizes.json", database), "/_deck/health") as server:
        return {f"{name}, ms": median_ms(lambda: server.call("POST", *request), 7)
                for name, request in requests.items()}


def compare(unit: str, size: int, small: dict[str, float], large: dict[str, float]) -> str:
    rows = [[name, f"{small[name]:.1f}", f"{large[name]:.1f}", f"{large[name] / small[name]:.2f}"] for name in small]
    return table(["", f"{size:,} {unit}", f"{size * 10:,} {unit}", "Ratio"], rows)


def run(options: Options) -> str:
    documents = [costs_of_documents(options, count) for count in (100_000, 1_000_000)]
    routes = [costs_of_routes(options, count) for count in (100, 1000)]
    requests = [costs_of_requests(options, count) for count in (5000, 50_000)]
    return "\n".join([compare("documents", 100_000, *documents), compare("routes", 100, *routes),
                      compare("items in a request", 5000, *requests)])
