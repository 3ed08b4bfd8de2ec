"""Deck beside hand-written servers: the same workloads, in turns, at equal durability."""
import contextlib
import json
import os
import shutil
import sqlite3
import statistics
from collections.abc import Callable
from dataclasses import astuple, replace
from pathlib import Path

import chart
import posts
from load import Measurement, measure
from report import PAGE, Options, publish, table
from servers import HERE, ROOT, Command, deck_command, serving

POST_COUNT = 100_000
PEERS = HERE / "peers"
Results = dict[str, dict[str, Measurement]]


def fill_peer(file: Path) -> None:
    with contextlib.closing(sqlite3.connect(file)) as db, db:
        db.executescript("""
            CREATE TABLE users (id TEXT PRIMARY KEY, name TEXT, avatar TEXT);
            CREATE TABLE posts (id TEXT PRIMARY KEY, title TEXT, content TEXT, authorId TEXT,
                                published INTEGER, views INTEGER, tags TEXT, createdAt TEXT);
            CREATE INDEX by_author ON posts (authorId, published, createdAt);""")
        db.executemany("INSERT INTO users VALUES (:id, :name, :avatar)", posts.make_users(POST_COUNT))
        db.executemany(
            "INSERT INTO posts VALUES (:id, :title, :content, :authorId, :published, :views, :tags, :createdAt)",
            ({**post, "tags": json.dumps(post["tags"])} for post in posts.make_posts(POST_COUNT)))


def median_of(rounds: list[Measurement]) -> Measurement:
    return Measurement(*(statistics.median(column) for column in zip(*map(astuple, rounds))))


def take_turns(options: Options, commands: dict[str, Command], reset: Callable[[str], None]) -> Results:
    """The medians by workload and server. `reset` gives the named server a fresh copy of the data."""
    users, documents = posts.make_users(POST_COUNT), list(posts.make_posts(POST_COUNT))
    workloads = posts.workloads(POST_COUNT)
    runs: dict[str, dict[str, list[Measurement]]] = {}
    for _ in range(options.rounds):
        for name, command in commands.items():
            reset(name)
            os.sync()
            with serving(command) as server:
                posts.check_answers(server, users, documents)
                measure(server, workloads["read"], 1)
                for workload in options.workloads:
                    measured = measure(server, replace(workloads[workload], pipelined=options.pipelined),
                                       options.seconds)
                    runs.setdefault(workload, {}).setdefault(name, []).append(measured)
    return {workload: {name: median_of(rounds) for name, rounds in row.items()}
            for workload, row in runs.items()}


def ratio(row: dict[str, Measurement]) -> float:
    return row["Deck"].rate / max(peer.rate for name, peer in row.items() if not name.startswith("Deck"))


def describe(results: Results) -> str:
    names = list(next(iter(results.values())))
    rows = [[workload, *(f"{row[name].rate:,.0f}" for name in names), f"**{ratio(row):.2f}**",
             " / ".join(f"{row[name].cpu_us:.0f}" for name in names),
             " / ".join(f"{row[name].p99_ms:.1f}" for name in names),
             " / ".join(f"{row[name].heap_mb:.0f}" for name in names)]
            for workload, row in results.items()]
    return table(["Workload", *(f"{name}, req/s" for name in names), "Deck to best peer", "CPU, µs", "p99, ms",
                  "Peak heap, MB"], rows)


def on_sqlite(options: Options, durability: str, with_log: bool = False) -> Results:
    live = options.scratch / "live" / "data.db"
    peer_file, deck_file = options.scratch / "peer.db", options.scratch / "deck.db"
    fill_peer(peer_file)
    posts.fill_deck(f"sqlite:{deck_file}", POST_COUNT, options.scratch)

    def reset(name: str) -> None:
        shutil.rmtree(live.parent, ignore_errors=True)
        live.parent.mkdir()
        shutil.copy(deck_file if name.startswith("Deck") else peer_file, live)

    logging = {"Deck with its log": deck_command(posts.CONFIG, f"sqlite:{live}", durability, "info")}
    return take_turns(options, {
        "Deck": deck_command(posts.CONFIG, f"sqlite:{live}", durability),
        **(logging if with_log else {}),
        "Bun": [PEERS / "node_modules/.bin/bun", PEERS / "bun.js", live, "{port}", durability],
        "Fastify": ["node", PEERS / "fastify.js", live, "{port}", durability],
    }, reset)


def full(options: Options) -> str:
    results = on_sqlite(options, "full")
    if options.publishes:
        rates = {workload: {name: one.rate for name, one in row.items()} for workload, row in results.items()}
        PAGE.with_suffix(".svg").write_text(chart.draw("Requests a second: one core, SQLite, full durability", rates))
        ratios = [f"{ratio(row):.1f}×" for row in results.values()]
        publish("headline", table(["", *results], [["Deck to the faster peer", *ratios]]), ROOT / "README.md")
    return describe(results)


def normal(options: Options) -> str:
    options.workloads = [name for name in options.workloads if name in ("insert", "update")]
    return describe(on_sqlite(options, "normal"))


def pipelined(options: Options) -> str:
    options.workloads = [name for name in options.workloads if name in ("hello", "read", "join", "list")]
    options.pipelined = 8
    results = on_sqlite(options, "full", with_log=True)
    names = list(next(iter(results.values())))
    rows = [[workload, *(f"{one.rate:,.0f}" for one in row.values()), f"**{ratio(row):.2f}**",
             f"{row['Deck with its log'].rate / row['Deck'].rate:.2f}"] for workload, row in results.items()]
    return table(["Workload", *(f"{name}, req/s" for name in names), "Deck to best peer", "With the log to without"],
                 rows)
