#include "providers/sqlite/query_sql.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "providers/sqlite/functions.hpp"
#include "providers/sqlite/names.hpp"
#include "providers/sqlite/plan_sql.hpp"

namespace deck::sqlite {
namespace {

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

void writeOrder(TableWriter& table, const Pass& pass) {
  Sql& sql = table.sql();
  sql << " ORDER BY ";
  if (pass.plan.kind == Plan::Kind::blocks) {
    sql << fmt::format("seq >> {}, ", blockBits);
  }
  for (const SortKey& key : pass.query.sort) {
    const std::string_view direction = key.descending ? " DESC, " : ", ";
    if (key.flipsNulls) {
      table.writeKey(key);
      sql << " = " << storedNull << direction;
    }
    table.writeKey(key);
    sql << direction;
  }
  if (pass.query.nearest != nullptr) {
    (sql << "deck_distance(t0.doc, ").bind({pass.query.nearest, filterPointer}) << "), ";
  }
  sql << (pass.reversesTies ? "seq DESC" : "seq");
}

/// The first key that differs from the bookmark decides.
void writeIsAfter(TableWriter& table, const Pass& pass) {
  Sql& sql = table.sql();
  sql << "CASE WHEN 0 THEN 0";
  for (std::size_t i = 0; i < pass.query.sort.size(); ++i) {
    const SortKey& key = pass.query.sort[i];
    const Value value = pass.query.after->values[i];
    const auto when = [&](std::string_view test, Value operand, bool isAfter) {
      sql << " WHEN ";
      table.writeKey(key, value.type() == Type::real);
      (sql << test).bind(Binding::stored(operand)) << (isAfter ? " THEN 1" : " THEN 0");
    };
    if (key.flipsNulls) {
      when(value.isNothing() ? " > " : " = ", Value::null(), value.isNothing() == key.descending);
    }
    when(" > ", value, !key.descending);
    when(" < ", value, key.descending);
  }
  (sql << (pass.reversesTies ? " ELSE t0.seq < " : " ELSE t0.seq > ")).bind(pass.query.after->sequence)
      << " END";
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

TableWriter StatementWriter::start(std::string_view text, const Collection& collection) {
  sql_.text.reserve(500);
  sql_.bindings.reserve(8);
  sql_ << text;
  return {sql_, arena_, tables_, collection};
}

void StatementWriter::addFilter(TableWriter& table, const Filter& filter) {
  if (filter.isEverything()) {
    return;
  }
  sql_ << " AND ";
  if (filtering_ == Filtering::inSql) {
    table.writeCondition(filter);
  } else {
    table.writeMatch(filter);
  }
}

void StatementWriter::addMatches(TableWriter& table, const Pass& pass) {
  // These are the plans that can be complex, and they leave all of the filter open.
  const bool nests = pass.plan.kind == Plan::Kind::any || pass.plan.kind == Plan::Kind::related;
  writeSource(table, nests && filtering_ == Filtering::byMatcher ? Plan() : pass.plan);
  addFilter(table, pass.query.filter);
}

Sql StatementWriter::finishPage(const Query& query) {
  (sql_ << " LIMIT ").bind(query.limit.value_or(-1));
  if (query.skip > 0) {
    (sql_ << " OFFSET ").bind(query.skip);
  }
  return std::move(sql_);
}

Sql StatementWriter::documents(const Pass& pass) {
  TableWriter table = start("SELECT t0.seq, t0.doc FROM ", pass.query.collection);
  const bool streamsItems = pass.plan.kind == Plan::Kind::elements &&
                            pass.plan.equalities.front().size() == 1 &&
                            (pass.plan.isSorted || pass.query.unordered);
  const bool joins = pass.budget || streamsItems;
  if (joins) {
    // A cross join keeps the order of its left side, and reads that only as far as it has to.
    sql_ << "(";
    writeCandidates(table, pass.plan);
    writeOrder(table, pass);
    (sql_ << " LIMIT ").bind(pass.budget.value_or(-1)) << ") AS found CROSS JOIN ";
    table.writeTable();
    sql_ << " WHERE t0.seq = found.seq";
    addFilter(table, pass.query.filter);
  } else {
    addMatches(table, pass);
  }
  if (pass.query.after != nullptr) {
    sql_ << " AND ";
    writeIsAfter(table, pass);
  }
  if (!joins && !pass.query.unordered) {
    writeOrder(table, pass);
  }
  return finishPage(pass.query);
}

Sql StatementWriter::bestDocuments(const Query& query) {
  TableWriter table = start("SELECT t0.seq, t0.doc FROM ", query.collection);
  sql_ << indexName(query.collection.name, query.search->index->signature) << " AS found CROSS JOIN ";
  table.writeTable();
  (sql_ << " WHERE found.words MATCH ").bind(arena_.copy(matchExpression(*query.search)))
      << " AND t0.seq = found.rowid";
  addFilter(table, query.filter);
  sql_ << " ORDER BY found.rank, t0.seq";
  return finishPage(query);
}

Sql StatementWriter::count(const Pass& pass) {
  TableWriter table = start("SELECT count(*) FROM ", pass.query.collection);
  // Only without any condition does SQLite count by its smallest index.
  if (pass.plan.kind == Plan::Kind::scan && pass.query.filter.isEverything()) {
    sql_ << table.table().name;
  } else {
    addMatches(table, pass);
  }
  return std::move(sql_);
}

Sql StatementWriter::probe(const Collection& collection, std::span<const Plan> plans, std::int64_t most) {
  TableWriter table = start("SELECT ", collection);
  for (const Plan& plan : plans) {
    sql_ << (&plan == plans.data() ? "" : ", ");
    if (filtering_ == Filtering::inSql) {
      sql_ << "(SELECT count(*) FROM (";
      writeCandidates(table, plan);
      (sql_ << " LIMIT ").bind(most) << "))";
    } else {
      sql_.bind(most);
    }
  }
  return std::move(sql_);
}

Sql StatementWriter::groups(const Pass& pass, const Grouping& grouping) {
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

  TableWriter table = start("SELECT " + join(columns, ", ") + " FROM (SELECT 1", pass.query.collection);
  const auto addColumn = [&](const Path& path, const std::string& name) {
    sql_ << ", ";
    table.writeField(path);
    sql_ << " AS " << name;
  };
  for (std::size_t i = 0; i < grouping.by.size(); ++i) {
    addColumn(grouping.by[i], keys[i]);
  }
  for (std::size_t i = 0; i < grouping.aggregates.size(); ++i) {
    if (grouping.aggregates[i].kind != Aggregate::Kind::count) {
      addColumn(grouping.aggregates[i].field, fmt::format("v{}", i));
    }
  }
  sql_ << " FROM ";
  addMatches(table, pass);
  // The limit keeps the subquery apart, so that values are sorted rather than whole documents.
  sql_ << " LIMIT -1)" << (keys.empty() ? "" : " GROUP BY " + join(keys, ", "));
  return std::move(sql_);
}

std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row) {
  return readExactGroup(
      grouping, [&](int column) { return row.integer(column); },
      [&](int column) { return row.exactValue(arena, column); });
}

}  // namespace deck::sqlite
