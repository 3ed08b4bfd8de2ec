"""Whatever docs/errors.md allows has to fit the limits of SQLite and PostgreSQL too, and give what memory gives."""
from support import Case, get, route
from test_limits import nested

WORDS = [f"word{n}x" for n in range(3000)]
SEED = [{"id": n, "n": n, "ref": n % 3, "refs": [n, n + 1], "tags": ["a", f"t{n}"], "text": " ".join(WORDS[n:]),
         "place": {"lat": n, "lng": 179.99}} for n in range(6)]
FILTER = {"$dynamic": get("body")}
SUMS = {f"sum{n}": {"$sum": "n"} for n in range(1100)}


def db(operator, **parameters):
    return {f"$db{operator}": {"collection": "t", **parameters}}


def group(by, aggregates, filter_=FILTER):
    return db("Aggregate", pipeline=[{"$match": filter_}, {"$group": {"by": by, "aggregates": aggregates}}])


CONFIG = {
    "database": {"seed": {"t": SEED}, "schemas": {"t": {
        "fields": {"tags": {"type": "array"}, "refs": {"type": "array"}},
        "indexes": [{"fields": ["n"]}, {"fields": ["tags"]}, {"fields": ["place"], "type": "geo"},
                    {"fields": [f"f{n}" for n in range(32)]}],
        "relations": {"one": {"collection": "t", "from": "ref", "to": "id"},
                      "many": {"collection": "t", "from": "refs", "to": "id", "many": True},
                      "back": {"collection": "t", "from": "id", "to": "ref", "many": True}}}}},
    "routes": [
        route("POST /filter", [
            db("Query", filter=FILTER, select=["id"], sort={"n": "desc"}, skip=1), db("Count", filter=FILTER),
            group("ref", {"n": {"$count": None}}),
            {"$length": db("Search", fields=["text"], text="word9x", filter=FILTER)}]),
        route("POST /thrice", db("Count", filter={"$or": [{"$and": [FILTER, {"n": n}]} for n in range(3)]})),
        route("POST /crowd", db("Count", filter={"$or": [FILTER] * 70})),
        route("POST /sort", db("Query", sort=get("body"), select=["id"])),
        route("POST /select", db("Query", select=get("body"))),
        route("POST /search", {"$length": db("Search", fields=["text"], text=get("body"))}),
        route("POST /fuzzy", {"$length": db("Search", fields=["text"], text=get("body"), fuzzy=True)}),
        route("POST /expression", db("Count", filter={"$dynamic": {"$parseFilter": {
            "text": get("body"), "fields": {"n": {"type": "integer"}}}}})),
        route("POST /aggregates", group(None, SUMS, {})),
        route("POST /groups", group([f"f{n}" for n in range(2100)], {"n": {"$count": None}}, {})),
    ],
}


def fan(widths, leaf, start=0):
    """Nested $or lists of those widths, which nothing can flatten."""
    if not widths:
        return leaf(start)
    return {"x": {"$ne": start}, "$or": [fan(widths[1:], leaf, start * widths[0] + n) for n in range(widths[0])]}


def near(n):
    return {"place": {"$near": {"lat": n % 80, "lng": 180, "maxDistance": 5000}}}


def ranges(count):
    return {f"f{n}": {"$not": {"$gt": 0.5}} for n in range(count)}


def chain(depth, width, junction):
    """The deepest part comes first in each list, where it adds most to the depth of SQL's tree."""
    siblings = [{f"f{n}": {"$gt": 0.5}} for n in range(width)]
    for_all = [{"n": {"$gt": -n - 0.5}} for n in range(width)]
    return nested(depth, lambda inner: junction([{"$or": [inner, *siblings]}, *for_all]), {"id": 2})


FILTERS = {
    "keys in lists of lists": fan([20, 30], lambda n: {"id": n}),
    "three levels of lists": fan([9, 9, 10], lambda n: {"id": n}),
    "the widest lists that use an index": fan([15, 64], lambda n: {"id": n}),
    "circles across the date line": fan([10, 30], near),
    "items in lists of lists": fan([10, 9], lambda n: {"tags": {"$contains": f"t{n}"}}),
    "relations in lists of lists": fan([10, 30], lambda n: {"one": {"$some": {"id": n}}}),
    "relations side by side": {"$and": [{"back": {"$none": {"n": -n}}} for n in range(1, 501)]},
    "relations of arrays, nested": nested(6, lambda inner: {"many": {"$some": inner}}, {"id": 4}),
    "relations in alternatives, nested": nested(
        10, lambda inner: {"$or": [{"one": {"$some": inner}}, {"id": 5}]}, {"id": 1}),
    "long lists, nested": chain(5, 63, lambda parts: {"$and": parts}),
    "lists of ranges, nested deep": chain(15, 30, lambda parts: {"$and": parts}),
    "a thousand ranges": ranges(1000),
    "negations": nested(15, lambda inner: {"$not": {"$or": [inner, {"n": 1.5}]}}, {"id": 2}),
    "items of items": nested(31, lambda inner: {"tags": {"$elemMatch": inner}}, {"a": 1}),
    "many short lists": {"$or": [{"tags": {"$all": [f"t{n}", *"abcdefg"[:n % 8]]}} for n in range(1000)]},
    "the longest list of items": {"tags": {"$containsAny": [f"t{n}" for n in range(1, 50_001)]}},
    "the longest list of all items": {"tags": {"$not": {"$all": [f"t{n}" for n in range(50_000)]}}},
    "the longest list of objects": {"n": {"$nin": [{"n": n} for n in range(49_999)] + [1]}},
    "lists on each field of an index": {f"f{n}": {"$in": [None, *range(1000)]} for n in range(32)},
    "a path of many steps": {".".join("a" * 30_000): None},
    "a path of many indexes": {".".join("0" * 30_000): {"$exists": False}},
    "a long name and a long text": {"a" * 1_000_000: None, "n": {"$ne": "x" * 1_000_000}},
    "the deepest operand": {"n": {"$ne": nested(120, lambda inner: [inner], 1)}},
}
OTHERS = {
    "several filters from data": ("/thrice", fan([20, 30], lambda n: {"id": n})),
    "more parameters than a statement takes": ("/crowd", {"$and": [{"n": {"$ne": n + 3}} for n in range(1000)]}),
    "the longest sort": ("/sort", {f"f{n}.0.1": "asc" for n in range(31)} | {"n": "desc"}),
    "a sort by a path of many steps": ("/sort", {".".join("a" * 30_000): "asc", "n": "desc"}),
    "the longest select": ("/select", [f"f{n}" for n in range(999)] + ["id"]),
    "a search for thousands of words": ("/search", " ".join(WORDS[3:])),
    "a fuzzy search for many words": ("/fuzzy", " ".join(WORDS[3:23])),
    "the longest expression": ("/expression", " || ".join(f"(n > {n} && n < {n + 2})" for n in range(500))),
    "the deepest expression": ("/expression", nested(15, lambda inner: f"n = 1 || (n > 0 && ({inner}))", "n = 2")),
    "more aggregates than a row has columns": ("/aggregates", None),
    "more groups than a row has columns": ("/groups", None),
}


class SqlLimits(Case):
    def check(self, database):
        config = self.write("deck.json", CONFIG)
        model, server = self.serve(config, "--db", "memory:"), self.serve(config, "--db", database)
        for name, (path, body) in ({name: ("/filter", one) for name, one in FILTERS.items()} | OTHERS).items():
            with self.subTest(name):
                expected = model.call("POST " + path, body)
                self.assertEqual(expected[0], 200, expected[1])
                self.assertEqual(server.call("POST " + path, body), expected, self.log()[-500:])

    def test_sqlite_answers_all_that_is_allowed(self):
        self.check(self.database)

    def test_postgres_answers_all_that_is_allowed(self):
        self.check(self.new_postgres())
