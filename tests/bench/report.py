"""What a benchmark is given, and how its figures get into the docs."""
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from servers import ROOT

PAGE = ROOT / "docs/performance.md"


@dataclass
class Options:
    scratch: Path
    seconds: int
    rounds: int
    workloads: list[str]
    publishes: bool
    pipelined: int = 1


def table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---"] + ["--:"] * (len(heading) - 1)
    return "".join("| " + " | ".join(cells) + " |\n" for cells in [heading, rule, *rows])


def publish(name: str, text: str, page: Path = PAGE) -> None:
    """Replaces what stands between the page's two comments for that name."""
    marked = re.compile(rf"(<!-- bench {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    revised, places = marked.subn(lambda found: found[1] + text + found[2], page.read_text())
    if places != 1:
        raise SystemExit(f"{page} has no place for {name}")
    page.write_text(revised)
