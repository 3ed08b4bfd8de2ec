"""Deck's memory when idle, with many open connections, and over a long load."""
import contextlib
import resource
import socket

import posts
from fairness import CONFIG
from load import measure
from report import Options, table
from servers import Server, deck_command, expect, serving

CLIENTS = 10_000
POST_COUNT = 100_000
SOAK_MINUTES = 10


def resident_with_clients(server: Server, path: str) -> float:
    """Each client makes one request and then stays."""
    with contextlib.ExitStack() as clients:
        for _ in range(CLIENTS):
            client = clients.enter_context(socket.create_connection(("127.0.0.1", server.port), timeout=30))
            client.sendall(f"GET {path} HTTP/1.1\r\nHost: bench\r\n\r\n".encode())
            expect(client.recv(4096)[:12], b"HTTP/1.1 200")
        resident = server.megabytes("VmRSS")
    return resident


def at_rest(options: Options) -> str:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    database = f"sqlite:{options.scratch}/data.db"
    posts.fill_deck(database, POST_COUNT, options.scratch)
    rows = []
    states = {"idle": "", f"{CLIENTS:,} idle connections": "/hello", f"{CLIENTS:,} subscribers": "/events"}
    for name, path in states.items():
        with serving(deck_command(CONFIG, database)) as server:
            resident = resident_with_clients(server, path) if path else server.megabytes("VmRSS")
            rows.append([name, f"{resident:.1f}"])
    return table(["State", "Resident, MB"], rows)


def soak(options: Options) -> str:
    database = f"sqlite:{options.scratch}/data.db"
    posts.fill_deck(database, POST_COUNT, options.scratch)
    workloads = posts.workloads(POST_COUNT).values()
    with serving(deck_command(posts.CONFIG, database)) as server:
        peaks = [max(measure(server, workload, 60 // len(workloads)).heap_mb for workload in workloads)
                 for _ in range(SOAK_MINUTES)]
    minutes = [str(minute + 1) for minute in range(SOAK_MINUTES)]
    return table(["Minute", *minutes], [["Peak heap, MB", *(f"{peak:.1f}" for peak in peaks)]])
