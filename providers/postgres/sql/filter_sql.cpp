#include "providers/postgres/sql/filter_sql.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/planning/span.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/rules/document.hpp"

namespace deck::postgres {
namespace {

using Kind = Filter::Kind;

/// A longer list is hashed for each statement rather than walked for each row.
constexpr std::size_t longestWalkedList = 32;
/// A statement takes 65,535. The matcher decides the conditions beyond.
constexpr std::size_t mostParameters = 10'000;

bool isContainer(Value value) {
  return value.isObject() || value.isArray();
}

/// One that holds U+0000 equals nothing that is stored, and PostgreSQL would refuse it.
bool mayBeStored(Value value) {
  return checkStorable(value).ok();
}

std::string either(const std::vector<std::string>& conditions) {
  return conditions.empty() ? "false" : "(" + join(conditions, " OR ") + ")";
}

std::string among(const std::string& value, const std::string& array, std::size_t size) {
  return size > longestWalkedList ? fmt::format("(({} IN (SELECT unnest({}))) IS TRUE)", value, array)
                                  : fmt::format("{} = ANY({})", value, array);
}

std::string arrayOrNull(const std::string& json) {
  return fmt::format("CASE WHEN jsonb_typeof({0}) = 'array' THEN {0} END", json);
}

}  // namespace

FilterWriter::FilterWriter(Finding& finding, const Tables& tables, const Table* table, int depth,
                           bool mayWiden)
    : finding_(finding),
      tables_(tables),
      table_(table),
      depth_(depth),
      mayWiden_(mayWiden),
      alias_("t" + std::to_string(depth)) {}

FilterWriter FilterWriter::nested(const Collection& collection) const {
  return {finding_, tables_, &tables_.of(collection), depth_ + 1, mayWiden_};
}

std::string FilterWriter::bind(std::string value, std::string_view type) {
  return finding_.statement.bind(std::move(value), type);
}

bool FilterWriter::isKey(const Path& path, bool ignoresCase) const {
  return table_ != nullptr && table_->isKey(path, ignoresCase);
}

std::string_view FilterWriter::columnFor(const Path& path, bool ignoresCase) const {
  return table_ == nullptr ? "" : table_->columnFor(path, ignoresCase);
}

bool FilterWriter::isIndexed(const Path& path, bool ignoresCase) const {
  return isKey(path, ignoresCase) || !columnFor(path, ignoresCase).empty();
}

std::string FilterWriter::json(const Path& path) const {
  return jsonAt(alias_ + ".data", path);
}

std::string FilterWriter::form(const Path& path, bool ignoresCase) const {
  if (ignoresCase) {
    return fmt::format("{}.{}", alias_, columnFor(path, true));
  }
  return isKey(path, false) ? alias_ + ".key" : formOf(json(path));
}

std::string FilterWriter::prefix(const Path& path, bool ignoresCase) const {
  const std::string_view column = ignoresCase ? "" : columnFor(path, false);
  return column.empty() ? prefixOf(form(path, ignoresCase)) : fmt::format("{}.{}", alias_, column);
}

std::string FilterWriter::condition(const Filter& filter) {
  if (finding_.statement.parameters.size() >= mostParameters ||
      (filter.ignoresCase && !isIndexed(*filter.path, true))) {
    finding_.isExact = false;
    return mayWiden_ ? "true" : "false";
  }
  switch (filter.kind) {
    case Kind::all:
    case Kind::any:
      return junction(filter);
    case Kind::negation:
      return "(NOT " +
             FilterWriter(finding_, tables_, table_, depth_, !mayWiden_).condition(filter.children.front()) +
             ")";
    case Kind::related:
      return related(filter);
    case Kind::in:
      return equalsAny(filter);
    case Kind::exists:
      return "(" + json(*filter.path) + " IS NOT NULL)";
    case Kind::containsAny:
      return holdsAny(*filter.path, filter.values);
    case Kind::containsAll:
      return holdsAll(filter);
    case Kind::size:
      return !filter.operand.isInteger()
                 ? "false"
                 : fmt::format("coalesce(jsonb_array_length({}) = {}, false)",
                               arrayOrNull(json(*filter.path)), bind(toJson(filter.operand), "bigint"));
    case Kind::element:
      return someItem(
          *filter.path,
          FilterWriter(finding_, tables_, nullptr, depth_ + 1, mayWiden_).condition(filter.children.front()));
    case Kind::regex:
    case Kind::containsText:
    case Kind::near:
      return approximate(filter);
    default:
      return bound(filter);
  }
}

std::string FilterWriter::junction(const Filter& filter) {
  std::vector<std::string> parts;
  parts.reserve(filter.children.size());
  for (const Filter& child : filter.children) {
    parts.push_back(condition(child));
  }
  if (filter.kind == Kind::any) {
    return either(parts);
  }
  return parts.empty() ? "true" : "(" + join(parts, " AND ") + ")";
}

std::string FilterWriter::equalsAny(const Filter& filter) {
  std::vector<std::string> forms;
  ArrayText containers;
  for (const Value value : filter.values) {
    if (mayBeStored(value) && isContainer(value)) {
      containers.add(toJson(value));
    } else if (mayBeStored(value)) {
      forms.push_back(sortForm(value));
    }
  }
  const bool areShort =
      std::ranges::all_of(forms, [](const std::string& one) { return one.size() < indexedLength; });
  const std::string field =
      areShort ? prefix(*filter.path, filter.ignoresCase) : form(*filter.path, filter.ignoresCase);
  std::vector<std::string> ways;
  if (forms.size() == 1) {
    ways.push_back(field + " = " + bind(forms.front()));
  } else if (!forms.empty()) {
    ArrayText list;
    std::ranges::for_each(forms, [&](const std::string& one) { list.add(one); });
    ways.push_back(among(field, bind(list.finish(), "text[]"), forms.size()));
  }
  if (!containers.empty()) {
    ways.push_back(
        fmt::format("({} IN ('e', 'f') AND {})", prefix(*filter.path),
                    among(json(*filter.path), bind(containers.finish(), "jsonb[]"), filter.values.size())));
  }
  return either(ways);
}

std::string FilterWriter::bound(const Filter& filter) {
  const Span span = spanOf(filter);
  std::vector<std::string> parts;
  for (const auto& [end, sign] : {std::pair(span.low, '>'), {span.high, '<'}}) {
    if (end) {
      std::string limit = sortForm(end->value);
      const std::string field = limit.size() < indexedLength ? prefix(*filter.path, filter.ignoresCase)
                                                             : form(*filter.path, filter.ignoresCase);
      parts.push_back(
          fmt::format("{} {}{} {}", field, sign, end->isIncluded ? "=" : "", bind(std::move(limit))));
    }
  }
  return "(" + join(parts, " AND ") + ")";
}

std::string FilterWriter::someItem(const Path& path, const std::string& test) const {
  return fmt::format("EXISTS (SELECT FROM jsonb_array_elements({}) AS t{} (data) WHERE {})",
                     arrayOrNull(json(path)), depth_ + 1, test);
}

// @> is quick, but for objects and arrays it also finds those that hold more.
std::string FilterWriter::holdsAny(const Path& path, std::span<const Value> values) {
  const bool goesByItems = values.size() > longestWalkedList || std::ranges::any_of(values, isContainer);
  ArrayText wanted;
  for (const Value value : values) {
    if (mayBeStored(value)) {
      wanted.add(goesByItems ? toJson(value) : "[" + toJson(value) + "]");
    }
  }
  const std::string list = bind(wanted.finish(), "jsonb[]");
  return goesByItems ? someItem(path, among(fmt::format("t{}.data", depth_ + 1), list, values.size()))
                     : fmt::format("coalesce({} @> ANY({}), false)", json(path), list);
}

std::string FilterWriter::holdsAll(const Filter& filter) {
  if (!std::ranges::all_of(filter.values, mayBeStored)) {
    return "false";
  }
  std::vector<std::string> items(filter.values.size());
  std::ranges::transform(filter.values, items.begin(), toJson);
  const std::string field = json(*filter.path);
  const std::string wanted = bind("[" + join(items, ",") + "]", "jsonb");
  std::string sql = fmt::format("({0} IS NOT NULL AND {0} @> {1}", field, wanted);
  if (std::ranges::any_of(filter.values, isContainer)) {
    sql += fmt::format(
        " AND NOT EXISTS (SELECT jsonb_array_elements({}) EXCEPT SELECT jsonb_array_elements({}))", wanted,
        arrayOrNull(field));
  }
  return sql + ")";
}

std::string FilterWriter::related(const Filter& filter) {
  const Relation& relation = *filter.relation;
  FilterWriter target = nested(*relation.target);
  const std::string to = target.prefix(relation.to);
  const bool isFromKey = isKey(relation.from, false);
  const auto links = [&](std::size_t length) {
    return fmt::format("ANY(deck_links({}, {}))", json(relation.from), length);
  };
  const std::string link = fmt::format(
      "{0} = {1} AND (octet_length({0}) < {2} OR {3} = {4})", to,
      isFromKey ? prefix(relation.from) : links(indexedLength), indexedLength, target.form(relation.to),
      isFromKey ? form(relation.from) : links(std::numeric_limits<std::int32_t>::max()));
  // No inner condition may choose the index, unless one goes on from the link with its field.
  std::string inner;
  for (const Filter& condition : filter.children.front().conjuncts()) {
    const bool goesOn = std::ranges::any_of(target.table().indexes, [&](const Index& index) {
      return index.kind == Index::Kind::ordered && index.fields.size() > 1 &&
             index.fields.front() == relation.to && condition.path != nullptr &&
             *condition.path == index.fields[1];
    });
    inner += fmt::format(" AND ({}){}", target.condition(condition), goesOn ? "" : " IS TRUE");
  }
  return fmt::format("EXISTS (SELECT FROM {} AS {} WHERE {}{} OFFSET 0)", target.table().name, target.alias_,
                     link, inner);
}

// PostgreSQL's regular expressions, case folding and trigonometry are not Deck's.
std::string FilterWriter::approximate(const Filter& filter) {
  finding_.isExact = false;
  if (!mayWiden_) {
    return "false";
  }
  if (filter.kind == Kind::near) {
    return insideBoxes(filter);
  }
  const std::string field = form(*filter.path);
  std::string isText = fmt::format("left({}, 1) = 'd'", prefix(*filter.path));
  if (filter.kind == Kind::regex || !mayBeStored(filter.operand)) {
    return isText;
  }
  return fmt::format(R"(({0} AND (strpos(lower({1}), {2}) > 0 OR {1} ~ '[^\x01-\x7f]')))", isText, field,
                     bind(std::string(filter.operand.asString())));
}

std::string FilterWriter::insideBoxes(const Filter& near) {
  const std::string place = "deck_place(" + json(*near.path) + ")";
  std::vector<std::string> boxes;
  for (const GeoBox& box : boxesAround(*near.circle)) {
    boxes.push_back(place + " <@ " + bind(boxText(box), "box"));
  }
  return "(" + either(boxes) + " AND " + place + " IS NOT NULL)";
}

std::string boxText(const GeoBox& box) {
  return fmt::format("({},{}),({},{})", box.west, box.south, box.east, box.north);
}

}  // namespace deck::postgres
