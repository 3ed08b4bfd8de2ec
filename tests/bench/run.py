"""Runs benchmarks and prints their tables. docs/performance.md has the method."""
import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import fairness
import files
import growth
import memory
import on_postgres
import outside
import overload
import plans
import posts
import queries
import rules
import signed_in
import throughput
from report import Options, publish
from servers import ROOT

BENCHMARKS: dict[str, Callable[[Options], str]] = {
    "full": throughput.full,
    "normal": throughput.normal,
    "pipelined": throughput.pipelined,
    "postgres": on_postgres.run,
    "plans": plans.run,
    "rules": rules.run,
    "accounts": signed_in.run,
    "files": files.run,
    "jobs": outside.jobs,
    "calls": outside.calls,
    "queries": queries.run,
    "growth": growth.run,
    "fairness": fairness.run,
    "memory": memory.at_rest,
    "overload": overload.run,
    "soak": memory.soak,
}


def main() -> None:
    parser = argparse.ArgumentParser("./dev bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--workloads", default=",".join(posts.workloads(0)), help="of the comparisons with peers")
    parser.add_argument("--seconds", type=int, default=3, help="of each load")
    parser.add_argument("--rounds", type=int, default=3, help="of which the median counts")
    parser.add_argument("--publish", action="store_true", help="write the figures into the docs")
    args = parser.parse_args()
    if unknown := set(args.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(unknown)}")

    for name in args.names or BENCHMARKS:
        # /tmp may be in memory, where a sync costs nothing.
        with tempfile.TemporaryDirectory(dir=ROOT / "build") as scratch:
            options = Options(Path(scratch), args.seconds, args.rounds, args.workloads.split(","), args.publish)
            text = BENCHMARKS[name](options)
        print(f"{name}\n\n{text}", flush=True)
        if args.publish:
            publish(name, text)


if __name__ == "__main__":
    main()
