"""Fuzzes each parser in turn, from a few seeds and from what earlier runs have found."""
import argparse
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build/findings"
OPERATORS = (ROOT / "docs/operators.md").read_text()

SEEDS = {
    "config": [
        *(file.read_text() for file in ROOT.glob("examples/*/deck.json")),
        *(found for page in ROOT.glob("docs/*.md")
          for found in re.findall(r"```jsonc\n(.*?)```", page.read_text(), re.S)),
        *('{"routes": [{"method": "GET", "path": "/:id", "response": {"body": %s}}]}' % example
          for example in re.findall(r"```js\n(.*)", OPERATORS)),
    ],
    "expr": [
        *(json.loads(text) for file in ROOT.glob("examples/*/*.json")
          for text in re.findall(r'"\$expr": (".*") }', file.read_text()) if text.count('"') == 2),
        "body.list.map(x, has(x.a) ? twice(-0x1F) : r'\\d' + '\\u00e9').exists_one(y, y in body.by || !y)",
        "{'a': [1.5e3, 2u], body.list[2]: body.`by`.a ?? range('2027-01-31', now(), '1M', 'Europe/Berlin')}",
        "[toCsv([body.by], ['a.b']), url('/a', body.list, body.by), decode(encode(body, 'hex'), 'hex')]",
        "formatDate(dateAdd(now(), 3, 'w'), '%-d %B %G') + string(dateDiff('2020-02-29', now(), 'y'))",
    ],
    "filter": [
        '{"n": {"$gt": 1, "$lte": 2.5}, '
        '"$or": [{"text": {"$like": "a%_"}}, {"$not": {"at": {"$in": ["2025-01-17"]}}}]}',
        '{"tags": {"$tags": {"all": ["x"], "none": []}, "$size": 2, "$elemMatch": {"y": {"$exists": true}}}}',
        '{"parent": {"$some": {"place": {"$near": {"lat": 1, "lng": "2", "maxDistance": 5}}}}, '
        '"text": {"$regex": "^a"}}',
    ],
    "jsonpath": ["$..a[0, -1, 1:9:2, *]['b']", "$.a[?@.b == 'x' && !(length(@) > 1 || count($.*) < 2e1)]",
                 '$[?match(@.b, "[a-z]+\\\\p{L}") || search(value(@..b), $["\\u00e9"])].length'],
    "expression": ["(n > 2 || tags in [5, 'x']) && done = false && at < now/d+1d",
                   "text not in “a”, b && above ~ \"c\\\"\" || at >= 2025-01-17 12:00||-2w/M && count != null"],
    "search": ["@work word text:a id:one idle:>7d n:<=2 +done -done +stale", ":rot @none"],
    "date": ["2025-01-17T12:00:00.123+01:00", "now-1y+3M/w", "2024-02-29 02:15||+1d/h"],
    "schedule": ["*/5 1-3,22 29 feb-dec mon-sun/2", "30s"],
    "mail": ['"Doe, \\"J\\"" <j@example.com>', "Grüße =?x?=\r\nBcc: a@example.com\r.\n"],
    "multipart": ['a\r\n--b \r\nContent-Disposition: form-data; name="a"; filename="b\\"%22"; filename*=a\'\'%C3\r\n'
                  "Content-Type: text/plain\r\n\r\n1\r\n--bc\r\n--b--\r\n"],
    "image": ["RIFF\x1a\0\0\0WEBPVP8L\r\0\0\0/\0\0\0\x10\x07\x10\x11\x11\x08\x08\x7f\x07\0"],
    "csv": ['Title\n\ntext,N,count,done,at,tags,place.lat\r\n"a ""b""",1.5,"1,200",yes,1/17/2025 1:05 PM,[1],2\n',
            'sep=;\nid;n;at\n="007";1.234,5;17.1.2025\n', '[{"a": "]\\""},\n {"b": [1]}]'],
    "target": ["/a/b%20c/d/e?x=1&x[]=%C3%A9+&y", "http://host:1/a/b/", "*", "/_deck/health"],
}


def fuzz(name: str, seconds: int) -> bool:
    corpus, log = WORK / name, WORK / f"{name}.log"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[name]):
        (corpus / f"seed-{number}").write_text(seed)
    with log.open("w") as output:
        result = subprocess.run([ROOT / "build/fuzz/deck_fuzz", corpus, f"-max_total_time={seconds}", "-timeout=60",
                                 "-max_len=4096", "-close_fd_mask=2", f"-dict={WORK}/words",
                                 f"-artifact_prefix={WORK}/{name}-"],
                                env={**os.environ, "DECK_FUZZ_TARGET": name}, stderr=output)
    print(f"{name}: {log.read_text(errors='replace').splitlines()[-1]}" + (f"; see {log}" if result.returncode else ""))
    return result.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser("./dev fuzz", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(SEEDS)}; all by default")
    parser.add_argument("--seconds", type=int, default=600, help="for each")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="how many run at once")
    args = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    keys = set(re.findall(r'"(\$?\w+)": \{', (ROOT / "configs/deck.schema.json").read_text()))
    (WORK / "words").write_text("".join(f'"\\"{key}\\""\n' for key in sorted(keys)))
    with ThreadPoolExecutor(args.jobs) as pool:
        sys.exit(not all(list(pool.map(lambda name: fuzz(name, args.seconds), args.names or SEEDS))))


if __name__ == "__main__":
    main()
