"""What an app's users ask: first pages of examples/tasks, and a rename in examples/bookmarks."""
import random
import time
from collections.abc import Callable
from urllib.parse import urlencode

from load import median_ms
from report import Options, table
from servers import ROOT, Document, deck_command, expect, import_documents, serving

TASKS, LABELS, LABELS_FOR_EACH, PAGE_SIZE = 100_000, 200, 3, 50
RENAMED_CARDS = 10_000

# Each has what it is, the filter, and the same in Python.
FILTERS: list[tuple[str, str, Callable[[Document, list[int]], object]]] = [
    ("simple", "done = false && priority >= 3", lambda task, _: not task["done"] and task["priority"] >= 3),
    ("simple", "due_date < 2030-01-03", lambda task, _: task["due_date"] < "2030-01-03"),
    ("simple", "project = 7", lambda task, _: task["project_id"] == 7),
    ("relation", "labels in 5, 6", lambda _, labels: 5 in labels or 6 in labels),
    ("relation", "labels != 5", lambda _, labels: 5 not in labels),
    ("compound", "(priority > 3 || labels in [5, 6]) && done = false && due_date < 2030-07-01",
     lambda task, labels: (task["priority"] > 3 or 5 in labels or 6 in labels) and not task["done"]
     and task["due_date"] < "2030-07-01"),
    ("no match", "priority > 9", lambda task, _: task["priority"] > 9),
]


def first_pages(options: Options) -> str:
    config, database = ROOT / "examples/tasks", f"sqlite:{options.scratch}/tasks.db"
    with serving(deck_command(config, database), "/_deck/health") as server:
        token = server.call("POST", "/register", {"username": "owner", "password": "a long password"})["token"]
    rng = random.Random(1)
    tasks: list[Document] = [{
        "id": n, "title": f"Task {n}", "done": rng.random() < 0.5, "priority": rng.randrange(6),
        "due_date": time.strftime("%Y-%m-%dT%H:%M:%S.000Z", time.gmtime(1_893_456_000 + rng.randrange(365 * 86_400))),
        "project_id": rng.randint(1, 100), "created_by_id": 1,
    } for n in range(1, TASKS + 1)]
    labels = {task["id"]: rng.sample(range(1, LABELS + 1), LABELS_FOR_EACH) for task in tasks}
    collections: dict[str, list[Document]] = {
        "projects": [{"id": n, "title": f"Project {n}", "owner_id": 1} for n in range(1, 101)],
        "labels": [{"id": n, "title": f"Label {n}", "owner_id": 1} for n in range(1, LABELS + 1)],
        "tasks": tasks,
        "task_labels": [{"task_id": task, "label_id": label} for task, own in labels.items() for label in own],
    }
    for name, documents in collections.items():
        import_documents(config, database, name, documents, options.scratch)

    rows = []
    with serving(deck_command(config, database), "/_deck/health") as server:
        for kind, text, fits in FILTERS:
            path = "/tasks?" + urlencode({"filter": text})
            expect([task["id"] for task in server.call("GET", path, token=token)],
                   [task["id"] for task in tasks if fits(task, labels[task["id"]])][:PAGE_SIZE])
            taken = median_ms(lambda: server.call("GET", path, token=token), 21)
            rows.append(["`" + text.replace("|", "\\|") + "`", kind, f"{taken:.1f}"])
    return table(["Filter", "Kind", "First page, ms"], rows)


def rename_ms(options: Options, library: int) -> float:
    config, database = ROOT / "examples/bookmarks", f"sqlite:{options.scratch}/cards{library}.db"
    step = library // RENAMED_CARDS
    cards = ({"title": f"Card {n}", "url": f"https://example.com/{n}",
              "tags": [f"topic{n % 500}", *(["large"] if n % step == 0 else [])]} for n in range(library))
    import_documents(config, database, "cards", cards, options.scratch)
    with serving(deck_command(config, database), "/_deck/health") as server:
        path = "/folders/" + server.call("POST", "/folders", {"name": "Large"})["id"]
        names = iter(range(5))
        taken = median_ms(lambda: server.call("PATCH", path, {"name": f"Large {next(names)}"}), 5)
        expect(len(server.call("GET", path + "/cards")), RENAMED_CARDS)
    return taken


def run(options: Options) -> str:
    renames = [[f"{library:,}", f"{rename_ms(options, library):.0f}"] for library in (20_000, 200_000, 1_000_000)]
    return first_pages(options) + "\n" + table(["Cards in the library", "Renaming a folder of 10,000, ms"], renames)
