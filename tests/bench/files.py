"""A stored file beside the same one from nginx, and the memory that a large upload takes."""
import os
import subprocess
import time
from pathlib import Path

from cluster import free_port
from load import Workload, measure
from report import Options, table
from servers import HERE, OPENER, Server, deck_command, expect, serving
from throughput import median_of

SIZE = 10_000_000
LARGE = 2_000_000_000


def upload(server: Server, file: Path) -> None:
    subprocess.run(["curl", "--silent", "--fail", "--noproxy", "*", "--form", f"file=@{file}",
                    f"http://127.0.0.1:{server.port}/items"], check=True, stdout=subprocess.DEVNULL)


def nginx_config(folder: Path, port: int) -> Path:
    paths = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    file = folder / "nginx.conf"
    file.write_text(f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; sendfile on; "
                    f"{paths} server {{ listen 127.0.0.1:{port}; root {folder}; "
                    "location /hello { return 200 1; } } }")
    return file


def downloads(deck: Server, options: Options) -> str:
    file, port = options.scratch / "items/1/file", free_port()
    file.parent.mkdir(parents=True)
    file.write_bytes(os.urandom(SIZE))
    upload(deck, file)
    command: list[str | Path] = ["/usr/sbin/nginx", "-p", options.scratch, "-e", "errors", "-c",
                                 nginx_config(options.scratch, port)]
    rows = []
    with serving(command, port=port) as nginx:
        for server in (deck, nginx):
            with OPENER.open(f"http://127.0.0.1:{server.port}/items/1/file") as answer:
                expect(answer.read() == file.read_bytes(), True)
        for connections in (1, 16):
            rounds = [[measure(server, Workload("GET", "/items/1/file"), options.seconds, connections)
                       for server in (deck, nginx)] for _ in range(options.rounds)]
            own, peer = (median_of(list(column)) for column in zip(*rounds))
            rows.append([str(connections), f"{own.rate:,.0f}", f"{peer.rate:,.0f}", f"**{own.rate / peer.rate:.2f}**",
                         f"{own.cpu_us:,.0f} / {peer.cpu_us:,.0f}"])
    return table(["Connections", "Deck, files/s", "nginx, files/s", "Deck to nginx", "CPU, µs"], rows)


def large_upload(deck: Server, options: Options) -> str:
    file = options.scratch / "large"
    with file.open("wb") as sparse:
        sparse.truncate(LARGE)
    before, began = deck.megabytes("VmHWM"), time.perf_counter()
    upload(deck, file)
    return table(["Upload", "MB/s", "Rise of the peak memory, MB"],
                 [["2 GB", f"{LARGE / 1e6 / (time.perf_counter() - began):,.0f}",
                   f"{deck.megabytes('VmHWM') - before:.1f}"]])


def run(options: Options) -> str:
    command = deck_command(HERE / "files.json", f"sqlite:{options.scratch}/items.db")
    with serving(command) as deck:
        served = downloads(deck, options)
    with serving(command) as deck:
        return served + "\n" + large_upload(deck, options)
