"""A read under a rule with the built-in accounts, beside a Bun route that looks its session up too."""
import contextlib
import hashlib
import sqlite3
from pathlib import Path

from load import Workload, measure
from report import Options, table
from servers import HERE, Document, deck_command, expect, import_documents, serving
from throughput import PEERS, median_of

CONFIG = HERE / "signed_in.json"
ACCOUNTS = 100
NOTES = 100_000


def fill_peer(file: Path, sessions: list[Document], notes: list[Document]) -> None:
    with contextlib.closing(sqlite3.connect(file)) as db, db:
        db.executescript("""
            CREATE TABLE users (id TEXT PRIMARY KEY, email TEXT, verified INTEGER);
            CREATE TABLE sessions (hash TEXT PRIMARY KEY, userId TEXT, expiresAt INTEGER);
            CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT, ownerId TEXT)""")
        db.executemany("INSERT INTO users VALUES (:id, :email, :verified)", [one["user"] for one in sessions])
        db.executemany("INSERT INTO sessions VALUES (?, ?, 1e15)",
                       [(hashlib.sha256(one["token"].encode()).hexdigest(), one["user"]["id"]) for one in sessions])
        db.executemany("INSERT INTO notes VALUES (:id, :text, :ownerId)", notes)


def run(options: Options) -> str:
    database, peer_file = f"sqlite:{options.scratch}/signed-in.db", options.scratch / "signed-in-bun.db"
    with serving(deck_command(CONFIG, database)) as deck:
        sessions = [deck.call("POST", "/auth/signup", {"email": f"user{n}@example.com", "password": "a password"})
                    for n in range(ACCOUNTS)]
    notes = [{"id": n, "text": "A line of text", "ownerId": sessions[n % ACCOUNTS]["user"]["id"]} for n in range(NOTES)]
    import_documents(CONFIG, database, "notes", notes, options.scratch)
    fill_peer(peer_file, sessions, notes)
    tokens, rows = tuple(one["token"] for one in sessions), []
    with serving(deck_command(CONFIG, database)) as deck, \
            serving([PEERS / "node_modules/.bin/bun", PEERS / "bun-signed-in.js", peer_file, "{port}"]) as bun:
        for name, pipelined in (("read", 1), ("read, pipelined", 8)):
            workload = Workload("GET", "/notes/%d", NOTES, pipelined=pipelined, tokens=tokens)
            for server in (deck, bun):
                expect(server.call("GET", "/notes/7", token=tokens[7]), notes[7])
                measure(server, workload, 1)
            rounds = [[measure(server, workload, options.seconds) for server in (deck, bun)]
                      for _ in range(options.rounds)]
            own, peer = (median_of(list(column)) for column in zip(*rounds))
            rows.append([name, f"{own.rate:,.0f}", f"{peer.rate:,.0f}", f"**{own.rate / peer.rate:.2f}**",
                         f"{own.cpu_us:.0f} / {peer.cpu_us:.0f}"])
    return table(["Workload", "Deck, req/s", "Bun, req/s", "Deck to Bun", "CPU, µs"], rows)
