"""Random writes and reads on every provider, with and without indexes, have to agree with a naive model."""
import json
import os
import random

from model import CASELESS, Model, is_number, sort_key
from support import Case, get, route

SEEDS = range(*map(int, os.environ.get("DECK_MODEL_SEEDS", "2").split()))
STEPS = 600

FIELDS = ["a", "b", CASELESS, "größe", "it's", 'say "hi"', "back\\slash", "x y"]
PATHS = [*FIELDS, "a", "b", CASELESS, "id", "list", "a.k", "b.0", "list.1", "a.0.k"]
LONG = "long " * 40
SCALARS = [None, True, False, 0, 1, -1, 2, 10, -10, 1.5, -1.5, -1.55, 0.1, 0.9868011474609375, 1e-7, -2.5e-300, 1e300,
           2 ** 53, 2 ** 53 + 1, 2 ** 63 - 1, -2 ** 63 + 1, 1e19, "", "1", "a", "A", "ab", "é", "É", "z", "😀", "\uffff",
           "true", "null", "[1]", "it's", 'q"\\', "line\n", " ", "red fox", "Red", "RED", "ß", "SS", "e\u0301",
           "Éb", "ea",
           LONG, LONG + "a", LONG + "A", LONG + "b", LONG * 10 + "a", LONG * 10 + "b"]
DIRECTIONS = ["asc", "desc", "asc", "desc", "asc nulls last", "desc nulls first", "asc nulls first", "desc nulls last"]
RELATIONS = {"target": {"collection": "items", "from": "a", "to": "id"},
             "peers": {"collection": "items", "from": "list", "to": "b", "many": True},
             "sources": {"collection": "items", "from": "id", "to": "a", "many": True}}
INDEXES = [*({"fields": [path]} for path in sorted({*PATHS} - {"id"})), {"fields": ["a", "b"]}, {"fields": ["b", "id"]},
           {"fields": ["a", "-b"]}, {"fields": ["-b", CASELESS]}, {"fields": ["place"], "type": "geo"}]


def config(is_indexed):
    matching = {"collection": "items", "filter": {"$dynamic": get("body.filter")}}
    one = {"collection": "items", "filter": {"id": get("body.id")}}
    return {
        "database": {"schemas": {"items": {
            "fields": {"list": {"type": "array"}, CASELESS: {"type": "string", "ignoreCase": True}},
            "relations": RELATIONS, "indexes": INDEXES if is_indexed else []}}},
        "routes": [
            route("POST /insert", {"$dbInsert": {"collection": "items", "document": get("body.document")}}),
            route("POST /update", {"$dbUpdate": {**one, "update": get("body.changes")}}),
            route("POST /delete", {"$dbDelete": one}),
            route("POST /undone", {"$transaction": [
                {"$dbDelete": {"collection": "items", "filter": {}}}, {"$fail": {"status": 418, "message": "no"}}]}),
            route("POST /query", {"$dbQuery": {
                **matching, "sort": get("body.sort"), "skip": get("body.skip"), "limit": get("body.limit")}}),
            route("POST /page", {"$dbPage": {
                **matching, "sort": get("body.sort"), "after": get("body.after"), "limit": get("body.limit")}}),
            route("POST /load", {"$dbBatchInsert": {"collection": "items", "documents": get("body"), "select": []}}),
            route("POST /count", {"$dbCount": matching}),
            route("POST /search", {"$dbSearch": {**matching, "fields": ["a", "list"], "text": "fox", "limit": None}}),
            route("POST /tally", {"$dbAggregate": {"collection": "items", "pipeline": [
                {"$match": matching["filter"]}, {"$group": {"by": None, "aggregates": {
                    "n": {"$count": None}, "low": {"$min": "id"}, "high": {"$max": "id"}, "sum": {"$sum": "n"}}}}]}}),
        ],
    }


class Dice(random.Random):
    def value(self, depth=0):
        kind = self.randrange(10 if depth < 2 else 8)
        if kind < 8:
            return self.choice(SCALARS)
        return self.values(depth + 1) if kind == 8 else {key: self.value(depth + 1) for key in self.sample("k0j", 2)}

    def values(self, depth=0):
        return [self.value(depth) for _ in range(self.choice([0, 1, 2, 2, 3, 3, 3, 40 if depth == 0 else 1]))]

    def place(self):
        return {"lat": self.choice([-90, 89.9, 0, 45.5]), "lng": self.choice([-180, 179.9, 0, 12.25])}

    def members(self):
        members = {field: self.value() for field in self.sample(FIELDS + ["a", "b"], self.randrange(6))}
        extras = {"list": self.values(1) or self.value(), "place": self.place(),
                  "n": self.choice([1, -7, 2 ** 40, "1"])}
        return {**members, **{key: value for key, value in extras.items() if self.random() < 0.6}}

    def key(self):
        return self.choice([self.randrange(-3, 30), f"k{self.randrange(30)}",
                            self.choice([one for one in SCALARS if type(one) in (int, str)])])

    def conditions(self, depth):
        operands = {
            **dict.fromkeys(["$eq", "$ne", "$gt", "$gte", "$lt", "$lte", "$contains"], self.value),
            **dict.fromkeys(["$in", "$nin", "$containsAny", "$all"], self.values),
            "$exists": lambda: self.random() < 0.5,
            "$size": lambda: self.randrange(4),
            "$regex": lambda: self.choice(["^a", "e", "[A-Z]", "(?i)^red", "^(a|É|lo)", "^ab?", "^a|z", "(?i)^s"]),
            "$containsText": lambda: self.choice(["RED", "é", "a", "'"]),
        }
        if depth < 3:
            operands |= dict.fromkeys(["$not", "$elemMatch"], lambda: self.conditions(depth + 1))
        return {name: operands[name]() for name in self.sample(sorted(operands), self.choice([1, 1, 1, 2]))}

    def sort(self):
        paths = sorted({*PATHS}) if self.random() < 0.5 else ["a", "b", CASELESS]
        return [(path, self.choice(DIRECTIONS)) for path in self.sample(paths, self.randrange(3))]

    def filter(self, depth=0):
        kind = self.randrange(12 if depth < 3 else 6)
        if kind < 6:
            return {path: self.conditions(depth) for path in self.sample(PATHS, self.choice([1, 1, 1, 2]))}
        if kind < 9:
            return {self.choice(["$and", "$or", "$or"]): [self.filter(depth + 1) for _ in range(self.randrange(4))]}
        if kind == 9:
            return {"$not": self.filter(depth + 1)}
        return {self.choice(sorted(RELATIONS)): {self.choice(["$some", "$none"]): self.filter(depth + 1)}}


class Agreement(Case):
    def expect(self, path, body, expected, status=200, arrange=lambda answer: answer):
        for name, server in self.servers.items():
            actual, answer = server.call("POST " + path, body)
            self.assertEqual((actual, json.dumps(arrange(answer)) if actual == 200 else ""),
                             (status, json.dumps(expected) if status == 200 else ""),
                             f"{name}: {path} {json.dumps(body)}")

    def expect_pages(self, filter_, sort, limit, expected, most=4):
        for name, server in self.servers.items():
            body = {"filter": filter_, "sort": [dict([key]) for key in sort], "limit": limit}
            for start in range(0, max(len(expected), 1), limit)[:most]:
                page = server.call("POST /page", body)[1]
                self.assertEqual((json.dumps(page.get("items")), page.get("next") is None),
                                 (json.dumps(expected[start:start + limit]), start + limit >= len(expected)),
                                 f"{name}: from {start} of {json.dumps(body)}")
                body["after"] = page["next"]

    def start_servers(self, label, indexings):
        self.servers = {}
        for is_indexed in indexings:
            file = self.write("deck.json", config(is_indexed))
            for url in ("memory:", f"sqlite:{self.folder}/{label}-{is_indexed}.db", self.new_postgres()):
                self.servers[f"{url[:6]}, indexed: {is_indexed}"] = self.serve(
                    file, "--db", url, "--durability", "normal", "--log-level", "error", "--threads", "1")

    def change(self, dice, model):
        key, kind = dice.key(), dice.randrange(10)
        held = model.find({"id": {"$eq": key}})
        if kind < 5:
            document = {"id": key, **dice.members()}
            self.expect("/insert", {"document": document}, document, 409 if held else 200)
            model.documents += [] if held else [document]
        elif kind < 8:
            changes = dice.members()
            for document in held:
                document.update(changes)
            self.expect("/update", {"id": key, "changes": changes}, held)
        elif kind == 8:
            self.expect("/delete", {"id": key}, held)
            model.documents = [document for document in model.documents if not held or document is not held[0]]
        else:
            self.expect("/undone", {}, None, 418)

    def ask(self, dice, model):
        filter_, kind = dice.filter() if dice.random() < 0.9 else {}, dice.randrange(10)
        sort = dice.sort()
        if kind == 0:
            near = {**dice.place(), "maxDistance": dice.choice([0, 50_000, 6_000_000])}
            filter_, sort = {"$and": [filter_], "place": {"$near": near}}, []
        found = model.find(filter_, sort if kind > 3 else [])
        if kind == 1:
            self.expect("/count", {"filter": filter_}, len(found))
        elif kind == 2:
            def mentions(value):
                return "red fox" in (value if isinstance(value, list) else [value])
            self.expect("/search", {"filter": filter_},
                        sorted(json.dumps(one) for one in found if mentions(one.get("a")) or mentions(one.get("list"))),
                        arrange=lambda answer: sorted(map(json.dumps, answer)))
        elif kind == 3:
            keys = sorted((one["id"] for one in found), key=sort_key) or [None]
            total = sum(one["n"] for one in found if is_number(one.get("n")))
            self.expect("/tally", {"filter": filter_},
                        [{"n": len(found), "low": keys[0], "high": keys[-1], "sum": total}])
        elif kind == 0:
            self.expect("/query", {"filter": filter_}, sorted(map(json.dumps, found)),
                        arrange=lambda answer: sorted(map(json.dumps, answer)))
        elif kind < 7:
            self.expect_pages(filter_, sort, dice.choice([2, 7, 20]), found)
        else:
            skip, limit = dice.choice([0, 0, 1, 7]), dice.choice([1, 5, 1000])
            self.expect("/query", {"filter": filter_, "sort": [dict([key]) for key in sort],
                                   "skip": skip, "limit": limit},
                        found[skip:skip + limit])

    def test_every_provider_agrees_with_the_model(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.start_servers(seed, (False, True))
                dice, model = Dice(seed), Model(RELATIONS)
                for step in range(STEPS):
                    (self.change if step < 60 or dice.random() < 0.25 else self.ask)(dice, model)
                for server in self.servers.values():
                    self.assertEqual(server.stop(), 0)

    def test_so_does_the_plan_that_the_data_chooses(self):
        """Among enough documents for probes to tell: values that are rare, common, or common only at one end."""
        self.start_servers("large", [True])
        dice, model, size = Dice(SEEDS[0]), Model(RELATIONS), 7000
        model.documents = [{"id": n, "a": None if n % 3 == 0 else n // 7,
                            "b": "rare" if n % 500 == 0 else n * 4 // size,
                            CASELESS: dice.choice(["Ann", "ann", "Émile", None]), "list": ["all", n * 5 // size]}
                           for n in range(size)]
        self.expect("/load", model.documents, size, arrange=len)
        conditions = [{"a": {"$gt": 600}}, {"a": {"$eq": None}}, {"b": {"$eq": 3}}, {"b": {"$eq": 0}},
                      {"b": {"$eq": "rare"}}, {"b": {"$nin": [0, 1, 2]}}, {"b": {"$in": [0, 3]}},
                      {"list": {"$contains": 4}}, {"list": {"$all": ["all", 0]}}, {CASELESS: {"$eq": "ANN"}},
                      {CASELESS: {"$regex": "^A"}}, {"$or": [{"b": {"$eq": 3}}, {"a": {"$lt": 5}}]}]
        for _ in range(60):
            filter_, sort = {"$and": dice.sample(conditions, dice.randrange(3))}, dice.sort()
            found, skip = model.find(filter_, sort), dice.choice([0, 0, 30])
            self.expect("/query", {"filter": filter_, "sort": [dict([key]) for key in sort], "skip": skip, "limit": 20},
                        found[skip:skip + 20])
            self.expect_pages(filter_, sort, dice.choice([3, 200]), found, most=3)
