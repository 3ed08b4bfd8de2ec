"""Pages of 20 whose best plan depends on the data, beside a plain sorted page."""
import contextlib
import http.client
import json
from pathlib import Path

from cluster import Cluster, psql
from load import median_ms
from report import Options, table
from servers import Document, deck_command, expect, import_documents, serving

DOCUMENTS, PAGE, RARE = 200_000, 20, 10
NEWEST = {"at": "desc"}
SCHEMAS = {
    "items": {
        "fields": {"id": {"type": "integer", "primary": True}, "tags": {"type": "array"}},
        "indexes": [{"fields": [name]} for name in ("at", "status", "group", "tags", "name")]
        + [{"fields": ["owner", "at"]}]},
    "owners": {"relations": {"items": {"collection": "items", "from": "id", "to": "owner", "many": True}}},
}


def item(n: int) -> Document:
    is_rare = n % (DOCUMENTS // RARE) == 7
    return {"id": n + 1, "at": n, "status": "open" if is_rare else "done", "group": n % 125, "name": f"name{n}",
            "tags": ["common", "rare"] if is_rare else ["common"], "owner": 1 + n % 2, "text": "t" * 150}


def page(where: Document, sort: Document | None = None) -> Document:
    return {"collection": "items", "filter": where, "limit": PAGE, "select": ["id"], **({"sort": sort} if sort else {})}


# Each has its query, and how many documents that finds.
QUERIES: dict[str, tuple[Document, int]] = {
    "a plain sorted page": (page({}, NEWEST), PAGE),
    "a rare value, sorted": (page({"status": "open"}, NEWEST), RARE),
    "a common value, sorted": (page({"status": "done"}, NEWEST), PAGE),
    "one value in 125, sorted": (page({"group": 5}, NEWEST), PAGE),
    "all but a common value, sorted": (page({"status": {"$ne": "done"}}, NEWEST), RARE),
    "a rare tag, sorted": (page({"tags": {"$contains": "rare"}}, NEWEST), RARE),
    "a common tag, sorted": (page({"tags": {"$contains": "common"}}, NEWEST), PAGE),
    "a common tag": (page({"tags": {"$contains": "common"}}), PAGE),
    "a wide range": (page({"at": {"$gt": 5}}), PAGE),
    "the newer half": (page({"at": {"$gt": DOCUMENTS // 2}}), PAGE),
    "`$regex` anchored at the start": (page({"name": {"$regex": "^name19999"}}), 11),
    "`include` with limit 3, one owner childless":
        ({"collection": "owners", "limit": PAGE, "include": {"items": {"limit": 3, "sort": NEWEST}}}, 3),
    "`$none` with a rare value": ({"collection": "owners", "filter": {"items": {"$none": {"status": "open"}}}}, 2),
}


def times_on(config: Path, database: str) -> list[float]:
    with serving(deck_command(config, database), "/_deck/health") as server, \
            contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.port)) as connection:
        def ask(number: int, count: int) -> None:
            connection.request("GET", f"/{number}")
            expect(len(json.load(connection.getresponse())), count)
        return [median_ms(lambda: ask(number, count), 51) for number, (_, count) in enumerate(QUERIES.values())]


def run(options: Options) -> str:
    config = options.scratch / "deck.json"
    config.write_text(json.dumps({
        "database": {"schemas": SCHEMAS, "seed": {"owners": [{"id": n} for n in (1, 2, 3)]}},
        "routes": [{"method": "GET", "path": f"/{number}", "response": {"body": {"$dbQuery": query}}}
                   for number, (query, _) in enumerate(QUERIES.values())]}))
    with Cluster() as cluster:
        databases = [f"sqlite:{options.scratch}/plans.db", cluster.url()]
        for database in databases:
            import_documents(config, database, "items", map(item, range(DOCUMENTS)), options.scratch)
        psql(cluster.url(), "VACUUM ANALYZE")
        columns = [times_on(config, database) for database in databases]
    rows = [[name, *(cell for times in columns for cell in (f"{times[n]:.2f}", f"{times[n] / times[0]:.1f}"))]
            for n, name in enumerate(QUERIES)]
    return table(["Query", "SQLite, ms", "Ratio", "PostgreSQL, ms", "Ratio"], rows)
