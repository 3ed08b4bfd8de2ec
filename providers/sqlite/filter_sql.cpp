#include "providers/sqlite/filter_sql.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/sqlite/functions.hpp"
#include "providers/sqlite/indexes.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

using Kind = Filter::Kind;

// SQLite's parser has a stack of 100, and its expressions nest 1,000 deep. The matcher takes over beyond.
constexpr int deepestNesting = 10;
constexpr int nestingOfSubquery = 3;
constexpr std::size_t widestJunction = 64;
/// Longer lists are bound as one JSON array, so that few statements serve all lengths.
constexpr std::size_t longestBoundList = 8;

/// SQLite reads some fractions a bit off, and the sort form doesn't tell objects or arrays apart.
bool isExact(Value value) {
  return value.type() != Type::real && !value.isObject() && !value.isArray();
}

bool holdsZero(Value value) {
  return value.isString() && value.asString().find('\0') != std::string_view::npos;
}

/// Whether some sibling bounds the same field from the other side, and so keeps other types out.
bool hasOpposite(const Filter& bound, std::span<const Filter> siblings) {
  return std::ranges::any_of(siblings, [&](const Filter& other) {
    return (bound.isLowerBound() ? other.isUpperBound() : other.isLowerBound()) &&
           *other.path == *bound.path && other.operand.isString() == bound.operand.isString();
  });
}

/// The index by which related documents are looked up: one that the inner filter carries on, if any.
const Index* indexForLinks(const Filter& related) {
  const Index* best = nullptr;
  for (const Index& index : related.relation->target->indexes) {
    const auto continues = [&](const Filter& condition) {
      return index.fields.size() > 1 && condition.path != nullptr && *condition.path == index.fields[1];
    };
    if (index.kind <= Index::Kind::ordered && index.fields.front() == related.relation->to &&
        (best == nullptr || std::ranges::any_of(related.children.front().conjuncts(), continues))) {
      best = &index;
    }
  }
  return best;
}

}  // namespace

TableWriter::TableWriter(Sql& sql, Arena& arena, const Collection& collection, int nesting)
    : sql_(sql),
      arena_(arena),
      collection_(collection),
      nesting_(nesting),
      alias_("t" + std::to_string(nesting)),
      document_(alias_ + ".doc") {}

TableWriter TableWriter::nested(const Collection& collection) const {
  return {sql_, arena_, collection, nesting_ + nestingOfSubquery};
}

bool TableWriter::isKey(const Path& path) const {
  return collection_.defined && path == collection_.key;
}

void TableWriter::writeTable() {
  sql_ << tableName(collection_) << " AS " << alias_;
}

void TableWriter::writeIndexChoice(const Index* index) {
  if (index != nullptr && isBuilt(*index)) {
    sql_ << " INDEXED BY " << indexName(collection_, index->signature);
  }
}

void TableWriter::writeField(const Path& path) {
  if (isKey(path)) {
    sql_ << alias_ << ".key";
  } else if (!appendField(sql_.text, document_, path)) {
    (sql_ << "deck_value(" << document_ << ", ").bind({&path, pathPointer}) << ")";
  }
}

void TableWriter::writeSource(const Plan& plan, const Filter& filter) {
  writeTable();
  if (plan.kind == Plan::Kind::ordered) {
    writeIndexChoice(plan.index);
  } else if (plan.kind != Plan::Kind::scan && !filter.isNothing()) {
    sql_ << " NOT INDEXED WHERE " << alias_ << ".seq IN (";
    writeCandidates(plan);
    sql_ << ") AND ";
    writeCondition(filter);
    return;
  }
  if (!filter.isEverything()) {
    sql_ << " WHERE ";
    writeCondition(filter);
  }
}

void TableWriter::writeCandidates(const Plan& plan) {
  if (plan.kind == Plan::Kind::elements) {
    sql_ << "SELECT seq FROM " << indexName(collection_, plan.index->signature) << " WHERE ";
    writeItems(plan.values);
  } else if (plan.kind == Plan::Kind::geo) {
    std::string_view separator;
    for (const GeoBox& box : boxesAround(*plan.filter->circle)) {
      sql_ << std::exchange(separator, " UNION ALL ") << "SELECT seq FROM "
           << indexName(collection_, plan.index->signature);
      (sql_ << " WHERE north >= ").bind(Value::number(box.south));
      (sql_ << " AND south <= ").bind(Value::number(box.north));
      (sql_ << " AND east >= ").bind(Value::number(box.west));
      (sql_ << " AND west <= ").bind(Value::number(box.east));
    }
  } else if (plan.kind == Plan::Kind::related) {
    writeLinkedCandidates(plan);
  } else if (plan.kind == Plan::Kind::any) {
    for (const Plan& child : plan.children) {
      // One compound SELECT has 500 terms at most.
      const bool isCompound = child.kind == Plan::Kind::any;
      sql_ << (&child == plan.children.data() ? "" : " UNION ALL ") << (isCompound ? "SELECT * FROM (" : "");
      writeCandidates(child);
      sql_ << (isCompound ? ")" : "");
    }
  } else {
    TableWriter same = nested(collection_);
    sql_ << "SELECT " << same.alias_ << ".seq FROM ";
    same.writeSource(plan, *plan.filter);
  }
}

void TableWriter::writeLinkedCandidates(const Plan& plan) {
  const Relation& relation = *plan.filter->relation;
  TableWriter owner = nested(collection_);
  TableWriter target = owner.nested(*relation.target);
  const auto selectOwners = [&] {
    sql_ << "SELECT " << owner.alias_ << ".seq FROM ";
    owner.writeTable();
    owner.writeIndexChoice(plan.index);
    sql_ << " WHERE ";
    owner.writeField(relation.from);
  };
  const auto fromTargets = [&] {
    sql_ << " FROM ";
    target.writeSource(plan.children.front(), plan.filter->children.front());
    sql_ << ")";
  };

  selectOwners();
  sql_ << " IN (SELECT ";
  target.writeField(relation.to);
  fromTargets();
  if (isKey(relation.from)) {
    return;
  }
  // Where `from` is an array, any of its items may be the link.
  sql_ << " UNION ALL ";
  const Index* elements = collection_.indexOn(Index::Kind::elements, relation.from);
  if (const std::optional<std::string> to = jsonPath(relation.to); elements != nullptr && to) {
    sql_ << "SELECT seq FROM " << indexName(collection_, elements->signature) << " WHERE item IN (SELECT "
         << target.document_ << " -> " << *to;
    fromTargets();
  } else {
    selectOwners();
    (sql_ << " = ").bind(Value::emptyArray());
  }
}

bool TableWriter::needsMatcher(const Filter& filter) const {
  switch (filter.kind) {
    case Kind::all:
    case Kind::any:
    case Kind::negation:
      return !filter.children.empty() &&
             (nesting_ >= deepestNesting ||
              std::ranges::all_of(filter.children, [&](const Filter& child) { return needsMatcher(child); }));
    case Kind::related:
      return nesting_ + nestingOfSubquery > deepestNesting || !jsonPath(filter.relation->from);
    case Kind::containsAny:
    case Kind::containsAll:
      return collection_.indexOn(Index::Kind::elements, *filter.path) == nullptr ||
             (filter.kind == Kind::containsAll &&
              (filter.values.empty() || filter.values.size() > longestBoundList));
    case Kind::exists:
    case Kind::size:
      return !jsonPath(*filter.path);
    default:
      return filter.kind != Kind::in && !filter.isLowerBound() && !filter.isUpperBound();
  }
}

void TableWriter::writeMatch(const Filter& filter) {
  (sql_ << "deck_match(" << document_ << ", ").bind({&filter, filterPointer}) << ")";
}

// A condition may be NULL where it is false, so only negation has to mind the difference.
void TableWriter::writeCondition(const Filter& filter) {
  if (needsMatcher(filter)) {
    writeMatch(filter);
    return;
  }
  sql_ << "(";
  ++nesting_;
  switch (filter.kind) {
    case Kind::all:
    case Kind::any:
      writeJunction(filter, filter.children);
      break;
    case Kind::negation:
      writeCondition(filter.children.front());
      sql_ << " IS NOT TRUE";
      break;
    case Kind::related:
      writeRelated(filter);
      break;
    case Kind::in:
      writeIn(filter);
      break;
    case Kind::containsAny:
    case Kind::containsAll:
      writeContains(filter);
      break;
    case Kind::exists:
      sql_ << "json_type(" << document_ << ", " << *jsonPath(*filter.path) << ") IS NOT NULL";
      break;
    case Kind::size:
      writeField(*filter.path);
      (sql_ << " = x'02' AND json_array_length(" << document_ << ", " << *jsonPath(*filter.path) << ") = ")
          .bind(filter.operand);
      break;
    default:
      writeBound(filter, true);
  }
  --nesting_;
  sql_ << ")";
}

void TableWriter::writeJunction(const Filter& junction, std::span<const Filter> children) {
  const bool isAll = junction.kind == Kind::all;
  if (children.empty()) {
    sql_ << (isAll ? "1" : "0");
  }
  // The matcher parses the document, so it is asked once, and last.
  ArenaList<Filter> rest(arena_);
  std::string_view separator;
  std::size_t written = 0;
  for (const Filter& child : children) {
    if (needsMatcher(child) || ++written > widestJunction) {
      rest.add(child);
      continue;
    }
    sql_ << std::exchange(separator, isAll ? " AND " : " OR ");
    if (isAll && (child.isLowerBound() || child.isUpperBound())) {
      writeBound(child, !hasOpposite(child, children));
    } else {
      writeCondition(child);
    }
  }
  if (!rest.empty()) {
    sql_ << separator;
    writeMatch(arena_.make<Filter>(Filter{.kind = junction.kind, .children = rest.span()}));
  }
}

void TableWriter::writeIn(const Filter& filter) {
  const bool hasNull = filter.values.front().isNothing();
  const std::span<const Value> values = filter.values.subspan(hasNull ? 1 : 0);
  const bool exact = std::ranges::all_of(values, isExact);
  sql_ << "(";
  if (hasNull) {
    writeField(*filter.path);
    sql_ << (values.empty() ? " IS NULL" : " IS NULL OR ");
  }
  if (!values.empty()) {
    writeField(*filter.path);
  }
  if (exact && values.size() <= longestBoundList) {
    for (const Value& value : values) {
      (sql_ << (&value == values.data() ? " IN (" : ", ")).bind(value);
    }
    sql_ << (values.empty() ? ")" : "))");
    return;
  }
  // Read from JSON, a fraction is off by just as much as the stored one.
  ArrayBuilder list(arena_, values.size());
  for (const Value value : values) {
    if (!holdsZero(value)) {
      list.add(value);
    }
  }
  sql_ << " IN (SELECT " << sortForm("type", "value") << " FROM json_each(";
  sql_.bind(arena_.copy(toJson(list.finish()))) << ")))";
  if (!exact) {
    sql_ << " AND ";
    writeMatch(filter);
  }
}

void TableWriter::writeBound(const Filter& filter, bool guardsType) {
  const bool isLower = filter.isLowerBound();
  writeField(*filter.path);
  if (isExact(filter.operand)) {
    const bool isStrict = filter.kind == Kind::greater || filter.kind == Kind::less;
    (sql_ << (isLower ? " >" : " <") << (isStrict ? " " : "= ")).bind(filter.operand);
  } else {
    const double margin = std::abs(filter.operand.asDouble()) * 1e-12 + 1e-300;
    const double bound = filter.operand.asDouble() + (isLower ? -margin : margin);
    constexpr double largest = std::numeric_limits<double>::max();
    (sql_ << (isLower ? " >= " : " <= ")).bind(Value::number(std::clamp(bound, -largest, largest)))
        << " AND ";
    writeMatch(filter);
  }
  // Numbers sort before the empty text, and texts before the empty blob.
  if (guardsType && (isLower || filter.operand.isString())) {
    sql_ << " AND ";
    writeField(*filter.path);
    sql_ << (!isLower ? " >= ''" : filter.operand.isString() ? " < x''" : " < ''");
  }
}

void TableWriter::writeItems(std::span<const Value> values) {
  if (values.size() == 1) {
    (sql_ << "item = ").bind(arena_.copy(elementText(values.front())));
    return;
  }
  ArrayBuilder texts(arena_, values.size());
  for (const Value value : values) {
    texts.add(Value::string(arena_, elementText(value)));
  }
  (sql_ << "item IN (SELECT value FROM json_each(").bind(arena_.copy(toJson(texts.finish()))) << "))";
}

void TableWriter::writeContains(const Filter& filter) {
  const std::string name =
      indexName(collection_, collection_.indexOn(Index::Kind::elements, *filter.path)->signature);
  const std::size_t atOnce = filter.kind == Kind::containsAny ? filter.values.size() : 1;
  for (std::size_t first = 0; first < filter.values.size(); first += atOnce) {
    sql_ << (first == 0 ? "" : " AND ") << "EXISTS (SELECT 1 FROM " << name << " WHERE seq = " << alias_
         << ".seq AND ";
    writeItems(filter.values.subspan(first, atOnce));
    sql_ << ")";
  }
  if (std::ranges::any_of(filter.values, [](Value value) { return value.isObject() || value.isArray(); })) {
    sql_ << " AND ";
    writeMatch(filter);
  }
}

void TableWriter::writeRelated(const Filter& filter) {
  const Relation& relation = *filter.relation;
  TableWriter target = nested(*relation.target);
  if (!isKey(relation.from)) {
    writeField(relation.from);
    sql_ << " <> x'01' AND ";
  }
  sql_ << "EXISTS (SELECT 1 FROM ";
  target.writeTable();
  target.writeIndexChoice(indexForLinks(filter));
  sql_ << " WHERE ";
  target.writeField(relation.to);
  if (isKey(relation.from)) {
    sql_ << " = " << alias_ << ".key";
  } else {
    // Of a scalar, json_each() gives just that.
    sql_ << " IN (SELECT " << sortForm("type", "value") << " FROM json_each(" << document_ << ", "
         << *jsonPath(relation.from) << ") WHERE type NOT IN ('object', 'array'))";
  }
  sql_ << " AND ";
  target.writeCondition(filter.children.front());
  sql_ << ")";
}

}  // namespace deck::sqlite
