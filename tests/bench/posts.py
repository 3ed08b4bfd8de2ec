"""The data of the workloads, and the answers that every server has to give."""
import random
import time
from collections.abc import Iterator
from pathlib import Path

from load import Workload
from servers import HERE, Document, Server, expect, import_documents

CONFIG = HERE / "posts.json"
NEW_POST = {"title": "A new post", "content": "word " * 60, "authorId": "u7", "tags": ["a", "b"]}
POSTS_FOR_EACH_USER = 100
ITEMS: list[Document] = [
    {"sku": f"sku-{n}", "name": f"Item {n}", "price": 100 + n * 37 % 900, "quantity": 1 + n % 5, "inStock": n % 4 != 0}
    for n in range(200)]


def workloads(post_count: int) -> dict[str, Workload]:
    return {
        "hello": Workload("GET", "/hello"),
        "read": Workload("GET", "/posts/p%d", post_count),
        "join": Workload("GET", "/posts/p%d/full", post_count),
        "list": Workload("GET", "/users/u%d/posts", post_count // POSTS_FOR_EACH_USER),
        "insert": Workload("POST", "/posts", body=NEW_POST),
        "update": Workload("POST", "/posts/p%d/views", post_count),
        "compute": Workload("POST", "/compute", body={"items": ITEMS}),
    }


def make_users(post_count: int) -> list[Document]:
    return [{"id": f"u{n}", "name": f"User {n}", "avatar": f"/a/{n}.png"}
            for n in range(post_count // POSTS_FOR_EACH_USER)]


def make_posts(post_count: int) -> Iterator[Document]:
    rng = random.Random(1)
    words = "river stone amber field quiet north paper light orbit maple".split()
    users = make_users(post_count)
    for n in range(post_count):
        yield {
            "id": f"p{n}",
            "title": " ".join(rng.choices(words, k=6)),
            "content": " ".join(rng.choices(words, k=50)),
            "authorId": rng.choice(users)["id"],
            "published": rng.random() < 0.8,
            "views": rng.randrange(1000),
            "tags": rng.sample(words, 3),
            "createdAt": time.strftime("%Y-%m-%dT%H:%M:%S.000Z", time.gmtime(1_700_000_000 + 60 * n)),
        }


def fill_deck(database: str, post_count: int, scratch: Path) -> float:
    """Gives the seconds that the import of the posts took."""
    import_documents(CONFIG, database, "users", make_users(post_count), scratch)
    return import_documents(CONFIG, database, "posts", make_posts(post_count), scratch)


def check_answers(server: Server, users: list[Document], posts: list[Document]) -> None:
    post = posts[5]
    author = next(user for user in users if user["id"] == post["authorId"])
    newest = [p for p in reversed(posts) if p["authorId"] == "u3" and p["published"]][:20]
    expect(server.call("GET", "/hello"), {"message": "hello"})
    expect(server.call("GET", "/posts/p5"), post)
    expect(server.call("GET", "/posts/p5/full"), {**post, "author": author})
    expect(server.call("GET", "/users/u3/posts"), newest)
    expect(server.call("POST", "/posts/p5/views")["views"], post["views"] + 1)
    expect(server.call("GET", "/posts/p5")["views"], post["views"] + 1)
    created = server.call("POST", "/posts", NEW_POST)
    expect(server.call("GET", f"/posts/{created['id']}"), created)
    lines = [{"sku": item["sku"], "cost": item["price"] * item["quantity"]} for item in ITEMS if item["inStock"]]
    expect(server.call("POST", "/compute", {"items": ITEMS}),
           {"lines": lines, "total": sum(line["cost"] for line in lines)})
