"""Under random rules, each reader gets what a database of just the readable documents and fields would give."""
import json

from model import CASELESS, Model
from support import Case, get, route
from test_model import INDEXES, RELATIONS, SEEDS, Dice

USERS = [None, "a", 1, "red fox"]
ME = get("request.user.id")
GUARDED = ["a", "b", CASELESS, "list", "n", "place"]


def reads():
    matching = {"collection": "items", "filter": {"$dynamic": get("body.filter")}}
    listed = {**matching, "limit": 1000}
    by = {"by": "b", "aggregates": {"count": {"$count": None}, "sum": {"$sum": "n"}, "low": {"$min": CASELESS}}}
    page = {**matching, "sort": {"b": "desc"}, "limit": 4}
    return {
        "query": {"$dbQuery": {**matching, "sort": get("body.sort"), "skip": 1, "limit": 7}},
        "count": {"$dbCount": matching},
        "pages": get({"path": "items", "from": {"$dbPage": {
            **page, "after": get({"path": "next", "from": {"$dbPage": page}})}}}),
        "group": {"$dbAggregate": {"collection": "items", "pipeline": [
            {"$match": matching["filter"]}, {"$group": by}]}},
        "unwind": {"$dbAggregate": {"collection": "items", "pipeline": [
            {"$unwind": "list"}, {"$match": {"target": {"$none": {"b": None}}}}, {"$sort": {"n": "asc"}}]}},
        "search": {"$dbSearch": {**listed, "fields": ["a", "list"], "text": "fox"}},
        "near": {"$dbQuery": {"collection": "items", "limit": 5, "filter": {"place": {"$near": {"lat": 0, "lng": 0}}}}},
        "include": {"$dbQuery": {**listed, "include": {
            "target": {"include": ["sources"]}, "peers": {"sort": {"n": "desc"}, "limit": 2}}}},
        "graph": {"$dbGraph": {"collection": "items", "start": matching["filter"], "depthField": "depth",
                               "traverse": {"edge": "target", "maxDepth": 4}}},
    }


def config(documents, rules, written):
    """With `rules` by field, and under "" for the collection. No filter from data may name such a field."""
    fields = {name: {"type": "json"} for name in GUARDED} | {
        "list": {"type": "array"}, CASELESS: {"type": "string", "ignoreCase": True}}
    for name, rule in rules.items():
        fields.get(name, {})["access"] = {"read": rule}
    each = [{"$dbQuery": {"collection": "items", "filter": filter_, "sort": [dict([key]) for key in sort], "limit": 9}}
            for filter_, sort in written]
    return {
        "auth": {"user": get("body.user")},
        "database": {"seed": {"items": documents}, "schemas": {"items": {
            "fields": fields, "relations": RELATIONS, "indexes": INDEXES, "access": {"read": rules.get("", True)}}}},
        "routes": [route("POST /read", reads()), route("POST /written", each)]}


def for_user(rule, user):
    """The rule as a plain filter."""
    if rule == {"owner": ME}:
        return {"$or": []} if user is None else {"owner": {"$eq": user}}
    return {name: [for_user(part, user) for part in parts] if name in ("$or", "$and") else parts
            for name, parts in rule.items()}


def readable(documents, rules, user):
    model = Model(RELATIONS)
    model.documents = documents
    allowed = {name: {id(one) for one in model.find(for_user(rule, user))} for name, rule in rules.items()}
    return [{name: value for name, value in one.items() if name not in allowed or id(one) in allowed[name]}
            for one in documents if id(one) in allowed[""]]


def in_any_rank(answer):
    return {**answer, "search": sorted(map(json.dumps, answer["search"]))}


class Agreement(Case):
    def start(self, written, url="memory:"):
        return self.serve(self.write("deck.json", written), "--db", url, "--log-level", "error", "--threads", "1")

    def compare(self, seed, guarded):
        dice = Dice(seed)
        documents = [{"id": n, "owner": dice.choice(USERS), **dice.members(),
                      **({"a": dice.choice([dice.randrange(60), "red fox"])} if n % 2 else {})} for n in range(60)]
        rules = {name: {dice.choice(["$or", "$or", "$or", "$and"]): [{"owner": ME}, dice.filter()]}
                 for name in ["", *guarded]}
        written = [(dice.filter(), dice.sort()) for _ in range(60)]
        ruled = [self.start(config(documents, rules, written), url)
                 for url in ("memory:", f"sqlite:{self.folder}/{seed}.db", self.new_postgres())]
        for user in USERS:
            plain = self.start(config(readable(documents, rules, user), {}, written))
            who = {"user": None if user is None else {"id": user}}
            asked = [{"filter": dice.filter(), "sort": [dict([key]) for key in dice.sort()]}
                     for _ in range(0 if guarded else 12)]
            for body in [{"filter": {}}, {"filter": {"id": {"$lt": 20}}}, *asked]:
                expected = in_any_rank(plain.call("POST /read", body)[1])
                for server in ruled:
                    self.assertEqual(in_any_rank(server.call("POST /read", body | who)[1]), expected, (body, who))
            expected = plain.call("POST /written", {})[1]
            for server in ruled:
                for query, one, other in zip(written, server.call("POST /written", who)[1], expected, strict=True):
                    self.assertEqual(one, other, (query, who))
            plain.stop()
        for server in ruled:
            self.assertEqual(server.stop(), 0)

    def test_with_rules_on_the_collection(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.compare(seed, [])

    def test_with_rules_on_its_fields_too(self):
        for seed in SEEDS:
            with self.subTest(seed=seed):
                self.compare(seed, GUARDED)
