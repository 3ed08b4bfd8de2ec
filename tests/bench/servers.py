"""Starts servers on one core, and reads what they use from /proc."""
import contextlib
import json
import os
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cluster import free_port

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DECK = ROOT / "build/release/deck"
SERVER_CORE, CLIENT_CORE = sorted(os.sched_getaffinity(0))[:2]

Command = list[str | Path]
Document = dict[str, Any]
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Server:
    pid: int
    port: int
    startup_seconds: float = 0

    def call(self, method: str, path: str, body: object = None, token: str = "") -> Any:
        request = urllib.request.Request(f"http://127.0.0.1:{self.port}{path}", method=method)
        if body is not None:
            request.data = json.dumps(body).encode()
            request.add_header("Content-Type", "application/json")
        if token:
            request.add_header("Authorization", f"Bearer {token}")
        with OPENER.open(request, timeout=60) as response:
            return json.load(response)

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def megabytes(self, measure: str = "RssAnon") -> float:
        """RssAnon is the heap and the stacks; VmRSS and its peak, VmHWM, add the mapped files."""
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(measure + ":")) * 1024 / 1e6


def deck_command(config: Path, database: str, durability: str = "full", log_level: str = "warn") -> Command:
    return [DECK, "serve", config, "--port", "{port}", "--db", database, "--durability", durability,
            "--log-level", log_level]


@contextlib.contextmanager
def serving(command: Command, probe: str = "/hello", core: int = SERVER_CORE, port: int = 0) -> Iterator[Server]:
    """Runs the command, with that port or a free one for `{port}`, from when it answers `probe`."""
    port = port or free_port()
    words = [str(word).replace("{port}", str(port)) for word in command]
    began = time.perf_counter()
    with tempfile.TemporaryFile(dir=ROOT / "build") as access_log:
        process = subprocess.Popen(["taskset", "-c", str(core), *words], stdout=subprocess.DEVNULL,
                                   stderr=access_log if "info" in words else None)
    server = Server(process.pid, port)
    try:
        while not server.startup_seconds:
            try:
                server.call("GET", probe)
                server.startup_seconds = time.perf_counter() - began
            except OSError:
                if process.poll() is not None or time.perf_counter() > began + 60:
                    raise SystemExit(f"{words[0]} did not start")
                time.sleep(0.001)
        yield server
    finally:
        process.terminate()
        process.wait()


def import_documents(config: Path, database: str, name: str, documents: Iterable[Document], scratch: Path) -> float:
    """Gives the seconds that `deck import` took."""
    file = scratch / f"{name}.jsonl"
    with file.open("w") as lines:
        lines.writelines(json.dumps(document) + "\n" for document in documents)
    began = time.perf_counter()
    subprocess.run([DECK, "import", config, name, file, "--db", database], check=True, stdout=subprocess.DEVNULL)
    taken = time.perf_counter() - began
    file.unlink()
    return taken


def expect(actual: object, expected: object) -> None:
    if actual != expected:
        raise SystemExit(f"a server answered {str(actual)[:300]}\n     instead of {str(expected)[:300]}")
