"""The peak of Deck's memory under clients and work that would take far more, if they were kept whole."""
import contextlib
import json
import socket
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from report import Options, table
from servers import Document, Server, deck_command, expect, import_documents, serving

MEGABYTE = 1_000_000
ZEROS = b"[" + b"0," * (4 * MEGABYTE - 1) + b"0]"
CONFIG: Document = {
    "server": {"limits": {"totalMemoryBytes": 256 * MEGABYTE}},
    "static": [{"path": "/files", "directory": "public"}],
    "database": {"schemas": {"t": {}}},
    "middleware": {"signedIn": {"pipeline": [{"$decodeJWT": {"$get": "headers.authorization"}}]}},
    "routes": [
        {"method": "GET", "path": "/hello", "response": {"body": 1}},
        {"method": "POST", "path": "/length", "response": {"body": {"$length": {"$get": "body"}}}},
        {"method": "POST", "path": "/private", "middleware": ["signedIn"], "response": {}},
        {"method": "POST", "path": "/events", "pipeline": [{"$dbSubscribe": {"collection": "t"}}]},
    ],
}
MIGRATION = {"id": 1, "pipeline": [{"$dbUpdate": {"collection": "t", "filter": {}, "update": {"n": 1}}}]}


def post(path: str, body: bytes, missing: int = 0) -> bytes:
    return f"POST {path} HTTP/1.1\r\nHost: bench\r\nContent-Length: {len(body) + missing}\r\n\r\n".encode() + body


@contextlib.contextmanager
def crowd(server: Server, request: bytes, clients: int, together: int, reads: bool) -> Iterator[None]:
    """Each client sends the request, perhaps waits for the start of its answer, and stays."""
    def join(_: int) -> socket.socket:
        client = socket.create_connection(("127.0.0.1", server.port), timeout=60)
        with contextlib.suppress(OSError):
            client.sendall(request)
            client.recv(12 if reads else 0)
        return client
    with contextlib.ExitStack() as sockets, ThreadPoolExecutor(together) as pool:
        for client in pool.map(join, range(clients)):
            sockets.enter_context(client)
        yield


def row(name: str, offered: int, server: Server) -> list[str]:
    peak = server.megabytes("VmHWM")
    return [name, f"{offered / MEGABYTE:,.0f}", f"{peak:,.0f}", f"{peak * MEGABYTE / offered:.2f}"]


def migration(config: Path, database: str, scratch: Path) -> list[str]:
    documents = 150_000
    import_documents(config, database, "t", ({"text": "x" * 1000} for _ in range(documents)), scratch)
    config.write_text(json.dumps({**CONFIG, "database": {**CONFIG["database"], "migrations": [MIGRATION]}}))
    with serving(deck_command(config, database)) as server:
        return row(f"A migration of {documents:,} documents", documents * 1000, server)


def run(options: Options) -> str:
    config, database = options.scratch / "deck.json", f"sqlite:{options.scratch}/data.db"
    config.write_text(json.dumps(CONFIG))
    (options.scratch / "public").mkdir()
    (options.scratch / "public/film").write_bytes(bytes(50 * MEGABYTE))
    download = b"GET /files/film HTTP/1.0\r\n\r\n"
    rows = []
    for name, request, size, clients, together, reads in [
        ("unfinished bodies, to no route", post("/nowhere", ZEROS, 1), len(ZEROS), 100, 30, False),
        ("unfinished bodies, to a route", post("/length", ZEROS, 1), len(ZEROS), 100, 30, False),
        ("bodies of small numbers, parsed at once", post("/length", ZEROS), len(ZEROS), 30, 30, True),
        ("such bodies without a token", post("/private", ZEROS), len(ZEROS), 30, 30, True),
        ("streams opened with such a body", post("/events", ZEROS), len(ZEROS), 15, 1, True),
        ("slow readers of a file", download, 50 * MEGABYTE, 30, 30, True),
    ]:
        with serving(deck_command(config, database)) as server, crowd(server, request, clients, together, reads):
            expect(server.call("GET", "/hello"), 1)
            rows.append(row(f"{clients} {name}", clients * size, server))
    rows.append(migration(config, database, options.scratch))
    return table(["Load", "Its bytes, MB", "Peak resident, MB", "Ratio"], rows)
