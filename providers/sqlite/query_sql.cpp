#include "providers/sqlite/query_sql.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "providers/sqlite/filter_sql.hpp"
#include "providers/sqlite/functions.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

Sql startStatement(std::string_view start) {
  Sql sql;
  sql.text.reserve(1000);
  sql.bindings.reserve(8);
  sql << start;
  return sql;
}

/// In FTS5's syntax. Words hold only letters and digits, so quotes are all that they need.
std::string matchExpression(const Search& search) {
  std::vector<std::string> terms;
  for (const SearchTerm& term : search.terms) {
    // With a prefix, the word as typed is there twice, so that it ranks above the rest.
    const std::string prefix = term.prefix ? fmt::format(R"( OR "{}"*)", term.words.front()) : "";
    terms.push_back(fmt::format(R"(("{}"{}))", join(term.words, R"(" OR ")"), prefix));
  }
  return join(terms, " AND ");
}

void writeSource(Sql& sql, Arena& arena, TableWriter& table, const Query& query, Filtering filtering) {
  if (filtering == Filtering::inSql) {
    table.writeSource(planQuery(arena, query), query.filter);
    return;
  }
  table.writeTable();
  sql << " WHERE ";
  table.writeMatch(query.filter);
}

void writeSearch(Sql& sql, Arena& arena, TableWriter& table, const Query& query, Filtering filtering) {
  sql << indexName(query.collection, query.search->index->signature) << " AS found CROSS JOIN ";
  table.writeTable();
  (sql << " NOT INDEXED WHERE found.words MATCH ").bind(arena.copy(matchExpression(*query.search)));
  sql << " AND t0.seq = found.rowid AND ";
  if (filtering == Filtering::inSql) {
    table.writeCondition(query.filter);
  } else {
    table.writeMatch(query.filter);
  }
  sql << " ORDER BY found.rank, t0.seq";
}

void writeOrder(Sql& sql, TableWriter& table, const Query& query) {
  sql << " ORDER BY ";
  for (const SortKey& key : query.sort) {
    table.writeField(key.path);
    sql << (key.descending ? " DESC, " : ", ");
  }
  if (query.sort.empty() && query.nearest != nullptr) {
    (sql << "deck_distance(t0.doc, ").bind({query.nearest, filterPointer}) << "), ";
  }
  sql << (!query.sort.empty() && query.sort.back().descending ? "t0.seq DESC" : "t0.seq");
}

std::string tallyColumns(Aggregate::Kind kind, const std::string& value) {
  switch (kind) {
    case Aggregate::Kind::count:
      return "count(*), NULL";
    case Aggregate::Kind::minimum:
      return fmt::format("count({0}), min({0})", value);
    case Aggregate::Kind::maximum:
      return fmt::format("count({0}), max({0})", value);
    default:
      // A fraction makes the sum a real, which readGroup() takes for inexact.
      return fmt::format("count({0}) FILTER (WHERE {0} < ''), sum({0}) FILTER (WHERE {0} < '')", value);
  }
}

}  // namespace

Sql selectDocuments(Arena& arena, const Query& query, Filtering filtering) {
  Sql sql = startStatement("SELECT t0.seq, t0.doc FROM ");
  TableWriter table(sql, arena, query.collection);
  if (query.search != nullptr) {
    writeSearch(sql, arena, table, query, filtering);
  } else {
    writeSource(sql, arena, table, query, filtering);
    if (!query.unordered) {
      writeOrder(sql, table, query);
    }
  }
  (sql << " LIMIT ").bind(query.limit.value_or(-1));
  if (query.skip > 0) {
    (sql << " OFFSET ").bind(query.skip);
  }
  return sql;
}

Sql selectCount(Arena& arena, const Query& query, Filtering filtering) {
  Sql sql = startStatement("SELECT count(*) FROM ");
  TableWriter table(sql, arena, query.collection);
  writeSource(sql, arena, table, query, filtering);
  return sql;
}

Sql selectGroups(Arena& arena, const Query& query, const Grouping& grouping, Filtering filtering) {
  std::vector<std::string> keys;
  keys.reserve(grouping.by.size());
  for (std::size_t i = 0; i < grouping.by.size(); ++i) {
    keys.push_back(fmt::format("k{}", i));
  }
  std::vector<std::string> columns = keys;
  for (std::size_t i = 0; i < grouping.aggregates.size(); ++i) {
    columns.push_back(tallyColumns(grouping.aggregates[i].kind, fmt::format("v{}", i)));
  }
  columns.emplace_back("count(*)");

  Sql sql = startStatement("SELECT " + join(columns, ", ") + " FROM (SELECT 1");
  TableWriter table(sql, arena, query.collection);
  const auto addColumn = [&](const Path& path, const std::string& name) {
    sql << ", ";
    table.writeField(path);
    sql << " AS " << name;
  };
  for (std::size_t i = 0; i < grouping.by.size(); ++i) {
    addColumn(grouping.by[i], keys[i]);
  }
  for (std::size_t i = 0; i < grouping.aggregates.size(); ++i) {
    if (grouping.aggregates[i].kind != Aggregate::Kind::count) {
      addColumn(grouping.aggregates[i].field, fmt::format("v{}", i));
    }
  }
  sql << " FROM ";
  writeSource(sql, arena, table, query, filtering);
  // The limit keeps the subquery apart, so that values are sorted rather than whole documents.
  sql << " LIMIT -1)" << (keys.empty() ? "" : " GROUP BY " + join(keys, ", "));
  return sql;
}

std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row) {
  return readExactGroup(
      grouping, [&](int column) { return row.integer(column); },
      [&](int column) { return row.exactValue(arena, column); });
}

}  // namespace deck::sqlite
