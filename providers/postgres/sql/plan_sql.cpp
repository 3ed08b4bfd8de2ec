#include "providers/postgres/sql/plan_sql.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/rules/document.hpp"

namespace deck::postgres {
namespace {

/// A value that is too long is compared by its start, which finds too much.
std::string equalsOneOf(FilterWriter& writer, const std::string& column,
                        const std::vector<std::string>& forms) {
  if (forms.size() == 1) {
    return fmt::format("{} = {}", column, prefixOf(writer.bind(forms.front())));
  }
  ArrayText list;
  std::ranges::for_each(forms, [&](const std::string& form) { list.add(form); });
  const std::string bound = writer.bind(list.finish(), "text[]");
  const bool areShort =
      std::ranges::all_of(forms, [](const std::string& form) { return form.size() < indexedLength; });
  return fmt::format("{} = ANY({})", column,
                     areShort ? bound : "ARRAY(SELECT " + prefixOf("unnest(" + bound + ")") + ")");
}

std::string sequenceBounds(FilterWriter& writer, const Plan& plan) {
  std::string sql = plan.above ? " AND seq > " + writer.bind(std::to_string(*plan.above), "bigint") : "";
  return plan.below ? sql + " AND seq < " + writer.bind(std::to_string(*plan.below), "bigint") : sql;
}

std::string spanBounds(FilterWriter& writer, const std::string& column, const Span& span) {
  std::string sql;
  for (const auto& [end, sign] : {std::pair(span.low, '>'), {span.high, '<'}}) {
    if (end) {
      std::string form = sortForm(end->value);
      const bool isIncluded = end->isIncluded || form.size() >= indexedLength;
      sql += fmt::format(" AND {} {}{} {}", column, sign, isIncluded ? "=" : "",
                         prefixOf(writer.bind(std::move(form))));
    }
  }
  return sql;
}

/// `table AS alias WHERE ...` for a scan or an ordered plan.
std::string partOfTable(FilterWriter& writer, const Plan& plan) {
  std::string sql = fmt::format("{} AS {} WHERE true", writer.table().name, writer.alias());
  const auto columnAt = [&](std::size_t position) {
    return writer.prefix(plan.index->keys[position].path, plan.index->keys[position].ignoresCase);
  };
  for (std::size_t i = 0; i < plan.equalities.size(); ++i) {
    std::vector<std::string> forms;
    for (const Value value : plan.equalities[i]) {
      if (!value.isString() || checkStorable(value).ok()) {
        forms.push_back(sortForm(value));
      }
    }
    sql += " AND " + equalsOneOf(writer, columnAt(i), forms);
  }
  sql += plan.span.isWhole() ? "" : spanBounds(writer, columnAt(plan.equalities.size()), plan.span);
  return sql + sequenceBounds(writer, plan);
}

/// In order. Adding 0 keeps PostgreSQL from following the primary key instead.
std::string blockByBlock(FilterWriter& writer, const Plan& plan) {
  const std::string first = writer.bind(std::to_string(plan.above.value_or(0) >> blockBits), "bigint");
  const std::string span =
      spanBounds(writer, "(" + writer.prefix(plan.index->fields.front()) + " || '')", plan.span);
  return fmt::format(
      "SELECT seq FROM generate_series({0}, (SELECT max(seq) FROM {1}) >> {2}) AS block, "
      "LATERAL (SELECT seq + 0 AS seq FROM {1} AS {3} WHERE seq >> {2} = block{4} ORDER BY 1 OFFSET 0) AS "
      "held WHERE true{5}",
      first, writer.table().name, blockBits, writer.alias(), span, sequenceBounds(writer, plan));
}

std::string holdersOf(FilterWriter& writer, const Plan& plan) {
  std::vector<std::string> items;
  std::ranges::transform(plan.equalities.front(), std::back_inserter(items), itemForm);
  std::string sql = fmt::format("SELECT seq FROM {} AS {} WHERE {}",
                                indexName(writer.table().collection, plan.index->signature), writer.alias(),
                                equalsOneOf(writer, "word", items));
  return sql + sequenceBounds(writer, plan);
}

std::string placesOf(FilterWriter& writer, const Plan& plan) {
  std::vector<std::string> parts;
  for (const GeoBox& box : boxesAround(*plan.condition->circle)) {
    parts.push_back(fmt::format("SELECT seq FROM {} WHERE {} <@ {}", writer.table().name,
                                columnName(plan.index->signature), writer.bind(boxText(box), "box")));
  }
  return join(parts, " UNION ALL ");
}

std::string linkersOf(FilterWriter& writer, const Plan& plan) {
  const Relation& relation = *plan.condition->relation;
  const Table& table = writer.table();
  FilterWriter target = writer.nested(*relation.target);
  const std::string source = sourceOf(target, plan.children.front());
  const std::string links =
      fmt::format("SELECT DISTINCT {0} AS link FROM {1} WHERE {0} NOT IN ('a', 'e', 'f') AND {2}",
                  target.prefix(relation.to), source, target.condition(plan.condition->children.front()));
  const std::string owners = fmt::format("SELECT seq FROM {} AS {} WHERE {} = ", table.name, writer.alias(),
                                         writer.prefix(relation.from));
  std::string linkers = owners + "link";
  // Where `from` is an array, any of its items may be the link.
  const Index* elements = table.indexOn(Index::Kind::elements, relation.from);
  if (elements != nullptr) {
    linkers += fmt::format(
        " UNION ALL SELECT seq FROM {0} WHERE word BETWEEN CASE WHEN octet_length(link) < {1} THEN link ELSE "
        "'~' END "
        "AND CASE WHEN octet_length(link) < {1} THEN link ELSE '~~' END",
        indexName(table.collection, elements->signature), indexedLength);
  }
  const std::string sql =
      fmt::format("SELECT linker.seq FROM ({}) AS links, LATERAL ({} OFFSET 0) AS linker", links, linkers);
  return elements != nullptr || table.isKey(relation.from, false) ? sql
                                                                  : sql + " UNION ALL " + owners + "'f'";
}

}  // namespace

std::string candidatesOf(FilterWriter& writer, const Plan& plan) {
  switch (plan.kind) {
    case Plan::Kind::scan:
    case Plan::Kind::ordered:
      return "SELECT seq FROM " + partOfTable(writer, plan);
    case Plan::Kind::blocks:
      return blockByBlock(writer, plan);
    case Plan::Kind::elements:
      return holdersOf(writer, plan);
    case Plan::Kind::geo:
      return placesOf(writer, plan);
    case Plan::Kind::related:
      return linkersOf(writer, plan);
    case Plan::Kind::any:
      break;
  }
  std::vector<std::string> parts;
  for (const Plan& child : plan.children) {
    parts.push_back(candidatesOf(writer, child));
  }
  return parts.empty() ? "SELECT 0 AS seq WHERE false" : join(parts, " UNION ALL ");
}

std::string sourceOf(FilterWriter& writer, const Plan& plan, std::string_view ending) {
  if (plan.kind == Plan::Kind::scan || plan.kind == Plan::Kind::ordered) {
    return fmt::format("(SELECT * FROM {}{} OFFSET 0) AS {}", partOfTable(writer, plan), ending,
                       writer.alias());
  }
  const std::string candidates = candidatesOf(writer, plan);
  const bool mayRepeat = plan.kind == Plan::Kind::elements ? plan.equalities.front().size() > 1
                                                           : plan.kind != Plan::Kind::blocks;
  return rowsOf(writer, mayRepeat ? "SELECT DISTINCT seq FROM (" + candidates + ") AS every"
                                  : candidates + std::string(ending));
}

std::string rowsOf(const FilterWriter& writer, std::string_view sequences) {
  return fmt::format(
      "({0} OFFSET 0) AS found_{2}, LATERAL (SELECT * FROM {1} WHERE seq = found_{2}.seq OFFSET 0) AS {2}",
      sequences, writer.table().name, writer.alias());
}

}  // namespace deck::postgres
