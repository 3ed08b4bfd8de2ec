#include "providers/sqlite/filter_sql.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/sqlite/functions.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

using Kind = Filter::Kind;

// SQLite's parser has a stack of 100, and its expressions nest 1,000 deep. The matcher takes over beyond.
constexpr int deepestNesting = 10;
constexpr int nestingOfSubquery = 3;
constexpr std::size_t widestJunction = 64;
/// Longer lists are bound as a whole, so that few statements serve all lengths.
constexpr std::size_t longestBoundList = 8;

/// SQLite reads some fractions in JSON a bit off, and the sort form doesn't tell objects or arrays apart.
bool isExact(Value value) {
  return value.type() != Type::real && !value.isObject() && !value.isArray();
}

bool holdsZero(Value value) {
  return value.isString() && value.asString().find('\0') != std::string_view::npos;
}

bool holdsContainer(std::span<const Value> values) {
  return std::ranges::any_of(values, [](Value value) { return value.isObject() || value.isArray(); });
}

/// The index by which related documents are looked up: one that the inner filter carries on, if any.
const Index* indexForLinks(const Table& target, const Filter& related) {
  const Index* best = nullptr;
  for (const Index& index : target.indexes) {
    const auto continues = [&](const Filter& condition) {
      return index.fields.size() > 1 && condition.path != nullptr && *condition.path == index.fields[1];
    };
    if (index.kind <= Index::Kind::ordered && index.fields.front() == related.relation->to &&
        !index.keys.front().ignoresCase &&
        (best == nullptr || std::ranges::any_of(related.children.front().conjuncts(), continues))) {
      best = &index;
    }
  }
  return best;
}

}  // namespace

TableWriter::TableWriter(Sql& sql, Arena& arena, Tables& tables, const Collection& collection, int nesting)
    : sql_(sql),
      arena_(arena),
      tables_(tables),
      collection_(collection),
      table_(tables.of(collection)),
      nesting_(nesting),
      alias_("t" + std::to_string(nesting)),
      document_(alias_ + ".doc") {}

TableWriter TableWriter::nested(const Collection& collection) const {
  return {sql_, arena_, tables_, collection, nesting_ + nestingOfSubquery};
}

void TableWriter::writeTable(const Index* index) {
  sql_ << table_.name << " AS " << alias_;
  if (index == nullptr) {
    sql_ << " NOT INDEXED";
  } else {
    sql_ << " INDEXED BY " << table_.nameOf(*index);
  }
}

void TableWriter::writeColumn(const Path& path, bool ignoresCase) {
  sql_ << alias_ << "." << table_.columnFor(path, ignoresCase);
}

void TableWriter::writeField(const Path& path) {
  if (!table_.columnFor(path, false).empty()) {
    sql_ << "nullif(";
    writeColumn(path);
    sql_ << ", " << storedNull << ")";
  } else if (!appendField(sql_.text, document_, path)) {
    (sql_ << "deck_value(" << document_ << ", ").bind({&path, pathPointer}) << ")";
  }
}

void TableWriter::writeKey(const SortKey& key, bool isExact) {
  if (!table_.columnFor(key.path, key.ignoresCase).empty()) {
    writeColumn(key.path, key.ignoresCase);
  } else if (isExact || key.ignoresCase) {
    (sql_ << "deck_stored(" << document_ << ", ").bind({&key, keyPointer}) << ")";
  } else {
    sql_ << "coalesce(";
    writeField(key.path);
    sql_ << ", " << storedNull << ")";
  }
}

void TableWriter::writeSpan(const Path& path, bool ignoresCase, const Span& span, std::string_view& joint) {
  for (const auto& [end, sign] : {std::pair(span.low, " >"), {span.high, " <"}}) {
    if (end) {
      sql_ << std::exchange(joint, " AND ");
      writeColumn(path, ignoresCase);
      (sql_ << sign << (end->isIncluded ? "= " : " ")).bind(Binding::stored(end->value));
    }
  }
}

void TableWriter::writeList(std::span<const Value> values) {
  if (values.size() == 1) {
    (sql_ << " = ").bind(Binding::stored(values.front()));
  } else if (values.size() <= longestBoundList) {
    for (const Value& value : values) {
      (sql_ << (&value == values.data() ? " IN (" : ", ")).bind(Binding::stored(value));
    }
    sql_ << ")";
  } else {
    // The array only counts the positions, since JSON would round the values.
    std::string zeros = "[0";
    for (std::size_t i = 1; i < values.size(); ++i) {
      zeros += ",0";
    }
    (sql_ << " IN (SELECT deck_item(key, ").bind({values.data(), listPointer});
    (sql_ << ") FROM json_each(").bind(arena_.copy(zeros + "]")) << "))";
  }
}

void TableWriter::writeIsScalar(const std::string& form) {
  sql_ << form << " NOT IN (" << storedNull << ", x'01', x'02')";
}

const Index* TableWriter::elementsOf(const Path& path) const {
  return table_.indexOn(Index::Kind::elements, path);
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
      return nesting_ + nestingOfSubquery > deepestNesting ||
             table_.columnFor(filter.relation->from, false).empty() ||
             indexForLinks(tables_.of(*filter.relation->target), filter) == nullptr;
    case Kind::containsAny:
    case Kind::containsAll:
      return elementsOf(*filter.path) == nullptr ||
             (filter.kind == Kind::containsAll &&
              (filter.values.empty() || filter.values.size() > longestBoundList));
    case Kind::exists:
    case Kind::size:
      return !jsonPath(*filter.path);
    default:
      return (filter.kind != Kind::in && !filter.isLowerBound() && !filter.isUpperBound()) ||
             (filter.ignoresCase && !hasColumn(filter));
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
      writeBound(filter);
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
    writeCondition(child);
  }
  if (!rest.empty()) {
    sql_ << separator;
    writeMatch(arena_.make<Filter>(Filter{.kind = junction.kind, .children = rest.span()}));
  }
}

void TableWriter::writeIn(const Filter& filter) {
  if (!hasColumn(filter)) {
    writeUnindexedIn(filter);
    return;
  }
  writeColumn(*filter.path, filter.ignoresCase);
  writeList(filter.values);
  if (holdsContainer(filter.values)) {
    sql_ << " AND ";
    writeMatch(filter);
  }
}

void TableWriter::writeUnindexedIn(const Filter& filter) {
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

void TableWriter::writeBound(const Filter& filter) {
  if (hasColumn(filter)) {
    std::string_view joint;
    writeSpan(*filter.path, filter.ignoresCase, spanOf(filter), joint);
    return;
  }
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
  if (isLower || filter.operand.isString()) {
    sql_ << " AND ";
    writeField(*filter.path);
    sql_ << (!isLower ? " >= ''" : filter.operand.isString() ? " < x''" : " < ''");
  }
}

void TableWriter::writeContains(const Filter& filter) {
  const std::string& name = table_.nameOf(*elementsOf(*filter.path));
  const std::size_t atOnce = filter.kind == Kind::containsAny ? filter.values.size() : 1;
  for (std::size_t first = 0; first < filter.values.size(); first += atOnce) {
    sql_ << (first == 0 ? "" : " AND ") << "EXISTS (SELECT 1 FROM " << name << " WHERE seq = " << alias_
         << ".seq AND item";
    writeList(filter.values.subspan(first, atOnce));
    sql_ << ")";
  }
  if (holdsContainer(filter.values)) {
    sql_ << " AND ";
    writeMatch(filter);
  }
}

// The links of an array are left to the matcher.
void TableWriter::writeRelated(const Filter& filter) {
  const Relation& relation = *filter.relation;
  const std::string from = alias_ + "." + std::string(table_.columnFor(relation.from, false));
  TableWriter target = nested(*relation.target);
  sql_ << from << " = x'02' AND ";
  writeMatch(filter);
  sql_ << " OR ";
  writeIsScalar(from);
  sql_ << " AND EXISTS (SELECT 1 FROM ";
  target.writeTable(indexForLinks(target.table_, filter));
  sql_ << " WHERE ";
  target.writeColumn(relation.to);
  sql_ << " = " << from << " AND ";
  target.writeCondition(filter.children.front());
  sql_ << ")";
}

}  // namespace deck::sqlite
