#include "providers/postgres/filter_sql.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "providers/postgres/names.hpp"
#include "providers/rules/document.hpp"

namespace deck::postgres {
namespace {

using Kind = Filter::Kind;

/// A longer list is hashed for each statement rather than walked for each row.
constexpr std::size_t longestWalkedList = 32;
/// A statement takes 65,535. The matcher decides the conditions beyond.
constexpr std::size_t mostParameters = 10'000;
/// Planning a hundred joins takes seconds.
constexpr int mostJoins = 6;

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

std::string among(const std::string& array, std::size_t size) {
  return size > longestWalkedList ? " IN (SELECT unnest(" + array + "))" : " = ANY(" + array + ")";
}

std::string arrayOrNull(const std::string& json) {
  return fmt::format("CASE WHEN jsonb_typeof({0}) = 'array' THEN {0} END", json);
}

}  // namespace

FilterWriter::FilterWriter(Finding& finding, const Collection* collection, int depth, bool mayWiden)
    : finding_(finding),
      collection_(collection),
      depth_(depth),
      mayWiden_(mayWiden),
      alias_("t" + std::to_string(depth)) {}

std::string FilterWriter::bind(std::string value, std::string_view type) {
  return finding_.statement.bind(std::move(value), type);
}

std::string FilterWriter::table() const {
  return tableName(*collection_) + " AS " + alias_;
}

bool FilterWriter::isKey(const Path& path) const {
  return collection_ != nullptr && collection_->defined && path == collection_->key;
}

bool FilterWriter::isIndexed(const Path& path) const {
  return collection_ != nullptr && std::ranges::any_of(collection_->indexes, [&](const Index& index) {
           return index.kind <= Index::Kind::ordered &&
                  std::ranges::find(index.fields, path) != index.fields.end();
         });
}

std::string FilterWriter::json(const Path& path) const {
  return jsonAt(alias_ + ".data", path);
}

std::string FilterWriter::form(const Path& path) const {
  return isKey(path) ? alias_ + ".key" : formOf(json(path));
}

std::string FilterWriter::where(const Plan& plan, const Filter& filter) {
  std::string sql = condition(filter);
  if (plan.kind != Plan::Kind::related || isKey(plan.filter->relation->from)) {
    return sql;
  }
  // PostgreSQL can't turn this kind of EXISTS round by itself. Any array, f, may hold a link.
  const Relation& relation = *plan.filter->relation;
  FilterWriter target(finding_, relation.target, depth_ + 1, true);
  return sql + fmt::format(" AND {} = ANY(ARRAY(SELECT {} FROM {} WHERE {}) || 'f'::text)",
                           prefixOf(form(relation.from)), prefixOf(target.form(relation.to)), target.table(),
                           target.where(plan.children.front(), plan.filter->children.front()));
}

std::string FilterWriter::condition(const Filter& filter) {
  if (finding_.statement.parameters.size() >= mostParameters) {
    finding_.isExact = false;
    return mayWiden_ ? "true" : "false";
  }
  switch (filter.kind) {
    case Kind::all:
    case Kind::any:
      return junction(filter);
    case Kind::negation:
      return "(NOT " +
             FilterWriter(finding_, collection_, depth_, !mayWiden_).condition(filter.children.front()) + ")";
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
          FilterWriter(finding_, nullptr, depth_ + 1, mayWiden_).condition(filter.children.front()));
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
  std::vector<std::string> ways;
  if (!forms.empty()) {
    ways.push_back(formIn(*filter.path, forms));
  }
  if (!containers.empty()) {
    ways.push_back(fmt::format("({} IN ('e', 'f') AND {}{})", prefixOf(form(*filter.path)),
                               json(*filter.path),
                               among(bind(containers.finish(), "jsonb[]"), filter.values.size())));
  }
  return either(ways);
}

std::string FilterWriter::formIn(const Path& path, const std::vector<std::string>& forms) {
  const std::string field = form(path);
  const bool isShort =
      std::ranges::all_of(forms, [](const std::string& one) { return one.size() < indexedLength; });
  if (forms.size() == 1) {
    const std::string wanted = bind(forms.front());
    return isShort ? prefixOf(field) + " = " + wanted
                   : fmt::format("({} = {} AND {} = {})", prefixOf(field), prefixOf(wanted), field, wanted);
  }
  ArrayText list;
  std::ranges::for_each(forms, [&](const std::string& one) { list.add(one); });
  const std::string wanted = bind(list.finish(), "text[]");
  if (!isIndexed(path)) {
    return field + among(wanted, forms.size());
  }
  return isShort ? fmt::format("{} = ANY({})", prefixOf(field), wanted)
                 : fmt::format("({} = ANY(ARRAY(SELECT {})) AND {}{})", prefixOf(field),
                               prefixOf("unnest(" + wanted + ")"), field, among(wanted, forms.size()));
}

std::string FilterWriter::bound(const Filter& filter) {
  const bool isLower = filter.isLowerBound();
  bool isStrict = filter.kind == Kind::greater || filter.kind == Kind::less;
  std::string limit = sortForm(filter.operand);
  if (const std::size_t zero = limit.find('\0'); zero != std::string::npos) {
    // Nothing that is stored lies between such a text and what comes before its U+0000.
    limit.resize(zero);
    isStrict = isLower;
  }
  const std::string field = form(*filter.path);
  const std::string prefix = prefixOf(field);
  const char side = isLower ? '>' : '<';
  const bool isShort = limit.size() < indexedLength;
  const std::string operand = bind(std::move(limit));
  std::string sql = fmt::format("{} {}{} {}", isShort ? prefix : field, side, isStrict ? "" : "=", operand);
  if (!isShort) {
    sql += fmt::format(" AND {} {}= {}", prefix, side, prefixOf(operand));
  }
  const bool isText = filter.operand.isString();
  return isLower ? fmt::format("({} AND {} < '{}')", sql, prefix, isText ? 'e' : 'd')
                 : fmt::format("({} AND {} >= '{}')", sql, prefix, isText ? 'd' : 'b');
}

std::string FilterWriter::someItem(const Path& path, const std::string& test) const {
  return fmt::format("EXISTS (SELECT FROM jsonb_array_elements({}) AS t{} (data) WHERE {})",
                     arrayOrNull(json(path)), depth_ + 1, test);
}

// @> is what the index serves, but for objects and arrays it also finds those that hold more.
std::string FilterWriter::holdsAny(const Path& path, std::span<const Value> values) {
  ArrayText items;
  ArrayText wrapped;
  for (const Value value : values) {
    if (mayBeStored(value)) {
      items.add(toJson(value));
      wrapped.add("[" + toJson(value) + "]");
    }
  }
  const bool isLong = values.size() > longestWalkedList;
  std::vector<std::string> parts{json(path) + " IS NOT NULL"};
  const bool hasIndex =
      collection_ != nullptr && collection_->indexOn(Index::Kind::elements, path) != nullptr;
  if (!isLong || hasIndex) {
    parts.push_back(fmt::format("{} @> ANY({})", json(path), bind(wrapped.finish(), "jsonb[]")));
  }
  if (parts.size() == 1 || std::ranges::any_of(values, isContainer)) {
    parts.push_back(someItem(
        path, fmt::format("t{}.data{}", depth_ + 1, among(bind(items.finish(), "jsonb[]"), values.size()))));
  }
  return "(" + join(parts, " AND ") + ")";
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
  FilterWriter target(finding_, relation.target, depth_ + 1, mayWiden_);
  const std::string to = target.form(relation.to);
  const std::string link =
      isKey(relation.from)
          ? fmt::format("{} = {} AND {} = {}", prefixOf(to), prefixOf(form(relation.from)), to,
                        form(relation.from))
          : fmt::format("{0} = ANY(deck_links({1}, {2})) AND {3} = ANY(deck_links({1}, {4}))", prefixOf(to),
                        json(relation.from), indexedLength, to, std::numeric_limits<std::int32_t>::max());
  // An offset keeps a subquery from becoming a join.
  const std::string_view fence = ++finding_.relations > mostJoins ? " OFFSET 0" : "";
  return fmt::format("EXISTS (SELECT FROM {} WHERE {} AND {}{})", target.table(), link,
                     target.condition(filter.children.front()), fence);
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
  std::string isText = fmt::format("left({}, 1) = 'd'", field);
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
    const std::string corners = fmt::format("({},{}),({},{})", box.west, box.south, box.east, box.north);
    boxes.push_back(place + " <@ " + bind(corners, "box"));
  }
  return "(" + either(boxes) + " AND " + place + " IS NOT NULL)";
}

}  // namespace deck::postgres
