"""Deck beside Fastify with pg, on a throw-away PostgreSQL that may use both cores."""
import json

import posts
from cluster import Cluster, psql
from report import Options
from servers import deck_command
from throughput import PEERS, POST_COUNT, describe, take_turns


def fill_peer(url: str, options: Options) -> None:
    psql(url,
         'CREATE TABLE users (id text COLLATE "C" PRIMARY KEY, name text, avatar text)',
         'CREATE TABLE posts (id text COLLATE "C" PRIMARY KEY, title text, content text, "authorId" text COLLATE "C", '
         'published boolean, views integer, tags json, "createdAt" text COLLATE "C")',
         'CREATE INDEX by_author ON posts ("authorId", published, "createdAt")')
    for name, documents in ("users", posts.make_users(POST_COUNT)), ("posts", posts.make_posts(POST_COUNT)):
        file = options.scratch / f"{name}.tsv"
        rows = ([value if isinstance(value, str) else json.dumps(value) for value in document.values()]
                for document in documents)
        file.write_text("".join("\t".join(row) + "\n" for row in rows))
        psql(url, f"\\copy {name} FROM '{file}'")


def run(options: Options) -> str:
    options.workloads = [name for name in options.workloads if name != "compute"]
    with Cluster(syncs=True) as cluster:
        psql(cluster.url(), "CREATE DATABASE deck", "CREATE DATABASE fastify")
        posts.fill_deck(cluster.url("deck"), POST_COUNT, options.scratch)
        fill_peer(cluster.url("fastify"), options)
        for name in ("deck", "fastify"):
            psql(cluster.url(name), "VACUUM ANALYZE")

        def reset(name: str) -> None:
            psql(cluster.url(), "DROP DATABASE IF EXISTS live WITH (FORCE)",
                 f"CREATE DATABASE live TEMPLATE {name.lower()}", "CHECKPOINT")

        return describe(take_turns(options, {
            "Deck": deck_command(posts.CONFIG, cluster.url("live")),
            "Fastify": ["node", PEERS / "fastify-pg.js", cluster.url("live"), "{port}"],
        }, reset))
