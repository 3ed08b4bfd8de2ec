"""Times a server: under load from wrk, which has a core of its own, or one request at a time."""
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass

from servers import CLIENT_CORE, Server


@dataclass(frozen=True)
class Workload:
    method: str
    path: str
    """May hold a %d, which stands for a random number below `keys`."""
    keys: int = 1
    body: object = None
    pipelined: int = 1
    """How many requests are sent at once."""
    tokens: tuple[str, ...] = ()
    """Bearer tokens for a GET, which go round with the numbers."""


@dataclass
class Measurement:
    rate: float
    p99_ms: float
    cpu_us: float
    """The server's processor time for one request."""
    heap_mb: float
    """The most that was seen."""


def script(workload: Workload) -> str:
    body = ""
    if workload.body is not None:
        body = f", {{['Content-Type']='application/json'}}, [=[{json.dumps(workload.body)}]=]"
    elif workload.tokens:
        body = ", {Authorization='Bearer ' .. tokens[(i - 1) % #tokens + 1]}"
    return f"""
        local ready, n, tokens = {{}}, {workload.keys}, {{{", ".join(map(repr, workload.tokens))}}}
        function init()
          for i = 1, n do ready[i] = wrk.format('{workload.method}', ('{workload.path}'):format(i - 1){body}) end
        end
        function request()
          local requests = ready[math.random(n)]
          for _ = 2, {workload.pipelined} do requests = requests .. ready[math.random(n)] end
          return requests
        end
        function done(summary, latency)
          local e = summary.errors
          print(summary.requests, summary.duration, latency:percentile(99), e.connect + e.read + e.write + e.status)
        end"""


def measure(server: Server, workload: Workload, seconds: int, connections: int = 64) -> Measurement:
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as file:
        file.write(script(workload))
        file.flush()
        cpu_before, heap = server.cpu_seconds(), 0.0
        command = ["taskset", "-c", str(CLIENT_CORE), "wrk", "-t1", f"-c{connections}", f"-d{seconds}s",
                   "--timeout", "30s", "-s", file.name, f"http://127.0.0.1:{server.port}"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as wrk:
            while wrk.poll() is None:
                heap = max(heap, server.megabytes())
                time.sleep(0.2)
            report = wrk.communicate()[0]
    requests, microseconds, p99, errors = map(float, report.splitlines()[-1].split())
    if errors or not requests:
        raise SystemExit(f"{workload.method} {workload.path} had errors:\n{report}")
    cpu = (server.cpu_seconds() - cpu_before) * 1e6 / requests
    return Measurement(requests * 1e6 / microseconds, p99 / 1000, cpu, heap)


def median_ms(work: Callable[[], object], times: int) -> float:
    taken = []
    for _ in range(times):
        began = time.perf_counter()
        work()
        taken.append(time.perf_counter() - began)
    return statistics.median(taken) * 1000
