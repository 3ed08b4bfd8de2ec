#!/usr/bin/env python3
"""Sends the branches of every git repository in a folder to the inventory."""
import argparse
import json
import subprocess
import urllib.parse
import urllib.request
from collections.abc import Iterator
from pathlib import Path


def git(repository: Path, *words: str) -> str:
    return subprocess.run(["git", "-C", repository, *words], check=True, capture_output=True, text=True).stdout


def branches_of(repository: Path) -> Iterator[dict[str, str | int]]:
    """All but the main one. Without a main one, ahead and behind are unknown."""
    listing = git(repository, "for-each-ref", "--format=%(refname) %(committerdate:iso-strict)", "refs/heads")
    dates = dict(line.rsplit(" ", 1) for line in listing.splitlines())
    main = next((ref for ref in ("refs/heads/main", "refs/heads/master") if ref in dates), None)
    for ref, date in dates.items():
        if ref == main:
            continue
        counts = git(repository, "rev-list", "--left-right", "--count", f"{main}...{ref}").split() if main else []
        yield {"repo": repository.name, "branch": ref.removeprefix("refs/heads/"), "lastCommit": date,
               **dict(zip(("behind", "ahead"), map(int, counts)))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", help="the name to file them under, such as work")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--url", default="http://127.0.0.1:8080")
    arguments = parser.parse_args()
    if not arguments.folder.is_dir():
        parser.error(f"there is no folder {arguments.folder}")

    branches = [branch for marker in sorted(arguments.folder.glob("*/.git")) for branch in branches_of(marker.parent)]
    request = urllib.request.Request(f"{arguments.url}/roots/{urllib.parse.quote(arguments.root, safe='')}",
                                     json.dumps(branches).encode(), {"Content-Type": "application/json"}, method="PUT")
    urllib.request.urlopen(request, timeout=60).close()
    print(f"Sent {len(branches)} branches")


if __name__ == "__main__":
    main()
