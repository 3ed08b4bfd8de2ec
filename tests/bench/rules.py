"""A list under an access rule, beside the same list with the condition written out."""
import json
from dataclasses import replace

import posts
from load import measure
from report import Options, table
from servers import Document, deck_command, expect, serving
from throughput import median_of

DOCUMENTS = 100_000


def config(has_rule: bool) -> Document:
    written: Document = json.loads(posts.CONFIG.read_text())
    lister = next(route for route in written["routes"] if route["path"] == "/users/:id/posts")
    mine: Document = {"authorId": {"$get": "request.user.id"}}
    lister["response"]["body"]["$dbQuery"]["filter"] = {"published": True, **({} if has_rule else mine)}
    if has_rule:
        written["database"]["schemas"]["posts"]["access"] = {"read": mine}
        written["database"]["schemas"]["users"]["access"] = True
    return {**written, "auth": {"user": {"id": {"$get": "params.id"}}}, "routes": [written["routes"][0], lister]}


def run(options: Options) -> str:
    database = f"sqlite:{options.scratch}/rules.db"
    posts.fill_deck(database, DOCUMENTS, options.scratch)
    files = [options.scratch / "written.json", options.scratch / "ruled.json"]
    for has_rule, file in enumerate(files):
        file.write_text(json.dumps(config(bool(has_rule))))
    workload = replace(posts.workloads(DOCUMENTS)["list"], pipelined=8)
    with serving(deck_command(files[0], database)) as written, serving(deck_command(files[1], database)) as ruled:
        path = workload.path % 7
        expect(ruled.call("GET", path), written.call("GET", path))
        expect(len(ruled.call("GET", path)), 20)
        rounds = [[measure(server, workload, options.seconds) for server in (written, ruled)]
                  for _ in range(options.rounds)]
    by_hand, by_rule = (median_of(list(column)).rate for column in zip(*rounds))
    return table(["Workload", "Written out, req/s", "Under a rule, req/s", "Ratio"],
                 [["list, pipelined", f"{by_hand:,.0f}", f"{by_rule:,.0f}", f"**{by_rule / by_hand:.2f}**"]])
