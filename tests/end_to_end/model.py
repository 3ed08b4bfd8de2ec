"""What docs/filters.md and docs/database.md say, written as plainly as possible and with no thought of speed."""
import math
import re
import unicodedata

MISSING = object()
# The one field that ignores case.
CASELESS = "name"


def is_number(value):
    return type(value) in (int, float)


def is_nothing(value):
    return value is None or value is MISSING


def at(value, path):
    for step in path.split("."):
        if isinstance(value, list) and re.fullmatch("0|[1-9][0-9]*", step) and int(step) < len(value):
            value = value[int(step)]
        else:
            value = value.get(step, MISSING) if isinstance(value, dict) else MISSING
    return value


def equal(left, right):
    if isinstance(left, dict) and isinstance(right, dict):
        return left.keys() == right.keys() and all(equal(left[key], right[key]) for key in left)
    if isinstance(left, list) and isinstance(right, list):
        return len(left) == len(right) and all(map(equal, left, right))
    return (type(left) is type(right) or is_number(left) and is_number(right)) and left == right


def sort_key(value):
    if is_number(value) or isinstance(value, str):
        return (1 if is_number(value) else 2, value)
    return (0 if is_nothing(value) else {dict: 3, list: 4}.get(type(value)) or 5 + value, 0)


def without_case(value):
    """A text that compares as the letters do, and then as their accents."""
    if not isinstance(value, str):
        return value
    parts = unicodedata.normalize("NFD", value.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part)) + "\0" + parts


def distance(place, centre):
    if not (isinstance(place, dict) and is_number(place.get("lat")) and is_number(place.get("lng"))):
        return math.inf
    lat1, lng1, lat2, lng2 = map(math.radians, (place["lat"], place["lng"], centre["lat"], centre["lng"]))
    part = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lng2 - lng1) / 2) ** 2
    return 2 * 6_371_008.8 * math.asin(math.sqrt(min(part, 1)))


class Model:
    def __init__(self, relations):
        self.documents, self.relations = [], relations

    def related(self, document, name):
        link = at(document, self.relations[name]["from"])
        links = [one for one in (link if isinstance(link, list) else [link]) if type(one) in (int, float, str, bool)]
        return [other for other in self.documents
                if any(equal(at(other, self.relations[name]["to"]), one) for one in links)]

    def holds(self, value, name, operand):
        items = value if isinstance(value, list) else []
        comparable = is_number(value) and is_number(operand) or isinstance(value, str) and isinstance(operand, str)

        def has(item):
            return any(equal(item, one) for one in items)
        return {
            "$eq": lambda: equal(None if value is MISSING else value, operand),
            "$ne": lambda: not self.holds(value, "$eq", operand),
            "$in": lambda: any(self.holds(value, "$eq", one) for one in operand),
            "$nin": lambda: not self.holds(value, "$in", operand),
            "$gt": lambda: comparable and value > operand,
            "$gte": lambda: comparable and value >= operand,
            "$lt": lambda: comparable and value < operand,
            "$lte": lambda: comparable and value <= operand,
            "$exists": lambda: (value is not MISSING) == operand,
            "$regex": lambda: isinstance(value, str) and re.search(operand, value),
            "$containsText": lambda: isinstance(value, str) and operand.lower() in value.lower(),
            "$contains": lambda: has(operand),
            "$containsAny": lambda: any(map(has, operand)),
            "$all": lambda: isinstance(value, list) and all(map(has, operand)),
            "$size": lambda: isinstance(value, list) and len(value) == operand,
            "$elemMatch": lambda: any(self.fits(item, operand) for item in items),
            "$not": lambda: not self.fits(value, operand),
            "$near": lambda: distance(value, operand) <= operand["maxDistance"],
        }[name]()

    def fits(self, value, conditions):
        return all(self.holds(value, name, operand) for name, operand in conditions.items())

    def clause_holds(self, document, key, part):
        if key in ("$and", "$or"):
            return (all if key == "$and" else any)(self.matches(document, one) for one in part)
        if key == "$not":
            return not self.matches(document, part)
        if key in self.relations:
            (name, inner), = part.items()
            return any(self.matches(other, inner) for other in self.related(document, key)) == (name == "$some")
        if key == CASELESS:
            return all(self.holds_without_case(at(document, key), *condition) for condition in part.items())
        return self.fits(at(document, key), part)

    def holds_without_case(self, value, name, operand):
        if name == "$not":
            return not all(self.holds_without_case(value, *condition) for condition in operand.items())
        if name in ("$in", "$nin"):
            return self.holds(without_case(value), name, list(map(without_case, operand)))
        if name in ("$eq", "$ne", "$gt", "$gte", "$lt", "$lte"):
            return self.holds(without_case(value), name, without_case(operand))
        return self.holds(value, name, operand)

    def matches(self, document, filter_):
        return all(self.clause_holds(document, key, part) for key, part in filter_.items())

    def find(self, filter_, sort=()):
        found = [document for document in self.documents if self.matches(document, filter_)]
        if sort and sort[-1][1].startswith("desc"):
            found.reverse()
        for field, direction in reversed(sort):
            compared = without_case if field == CASELESS else lambda value: value
            found.sort(key=lambda document: sort_key(compared(at(document, field))),
                       reverse=direction.startswith("desc"))
            if "nulls" in direction:
                found.sort(key=lambda document: is_nothing(at(document, field)), reverse=direction.endswith("first"))
        return found
