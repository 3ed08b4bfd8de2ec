#include "providers/postgres/sql/query_sql.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/text/text.hpp"
#include "providers/postgres/sql/names.hpp"
#include "providers/postgres/sql/plan_sql.hpp"

namespace deck::postgres {
namespace {

std::string matchesOf(FilterWriter& writer, const Pass& pass, std::string_view ending = "") {
  const std::string source = sourceOf(writer, pass.plan, ending);
  return " FROM " + source + " WHERE " + writer.condition(pass.query.filter);
}

/// The documents that have a word for every term, best first by a score that counts a word as typed twice.
std::string hits(Statement& statement, const Query& query) {
  ArrayText terms;
  ArrayText firsts;
  ArrayText lasts;
  const std::vector<SearchTerm>& all = query.search->terms;
  for (const SearchTerm& term : all) {
    const auto addRange = [&](const std::string& first, std::string_view ending) {
      terms.add(std::to_string(&term - all.data()));
      firsts.add(first);
      lasts.add(first + std::string(ending));
    };
    std::ranges::for_each(term.words, [&](const std::string& word) { addRange(word, ""); });
    if (term.prefix) {
      addRange(term.words.front(), "\U0010FFFF");
    }
  }
  statement.parameters = {terms.finish(), firsts.finish(), lasts.finish(), std::to_string(all.size())};
  return fmt::format(
      "SELECT seq FROM unnest($1::int[], $2::text[], $3::text[]) AS asked (term, low, high), "
      "LATERAL (SELECT seq, weight FROM {} WHERE word BETWEEN low AND high OFFSET 0) AS held "
      "GROUP BY seq HAVING count(DISTINCT term) = $4::int ORDER BY sum(weight) DESC, seq",
      indexName(query.collection.name, query.search->index->signature));
}

/// Adds to `isCut` the test for each field by which the order may be wrong.
std::string orderBy(const FilterWriter& writer, const Pass& pass, Ordering ordering, std::string& isCut) {
  std::string sql = " ORDER BY ";
  for (const SortKey& key : pass.query.sort) {
    const std::string prefix = writer.prefix(key.path, key.ignoresCase);
    const std::string_view direction = key.descending ? " DESC, " : ", ";
    const bool isIndexed = writer.isIndexed(key.path, key.ignoresCase);
    if (key.flipsNulls) {
      sql.append(prefix).append(" = 'a'").append(direction);
    }
    if (isIndexed) {
      sql.append(prefix).append(direction);
    }
    if (isIndexed && ordering == Ordering::byPrefixes) {
      isCut += fmt::format(" OR octet_length({}) >= {}", prefix, indexedLength);
    } else if (isIndexed) {
      sql += fmt::format("CASE WHEN octet_length({}) >= {} THEN {} END{}", prefix, indexedLength,
                         writer.form(key.path, key.ignoresCase), direction);
    } else {
      sql.append(writer.form(key.path)).append(direction);
    }
  }
  return sql + (pass.reversesTies ? "t0.seq DESC" : "t0.seq");
}

/// The first key that differs from the bookmark decides.
std::string isAfter(FilterWriter& writer, const Pass& pass) {
  std::string sql = "CASE WHEN false THEN false";
  for (std::size_t i = 0; i < pass.query.sort.size(); ++i) {
    const SortKey& key = pass.query.sort[i];
    const Value value = pass.query.after->values[i];
    std::string form = sortForm(value);
    const std::string field = form.size() < indexedLength ? writer.prefix(key.path, key.ignoresCase)
                                                          : writer.form(key.path, key.ignoresCase);
    if (key.flipsNulls) {
      sql += fmt::format(" WHEN {} {} 'a' THEN {}", field, value.isNothing() ? '>' : '=',
                         value.isNothing() == key.descending);
    }
    sql += fmt::format(" WHEN {0} > {1} THEN {2} WHEN {0} < {1} THEN {3}", field,
                       writer.bind(std::move(form)), !key.descending, key.descending);
  }
  return fmt::format("{} ELSE t0.seq {} {} END", sql, pass.reversesTies ? '<' : '>',
                     writer.bind(std::to_string(pass.query.after->sequence), "bigint"));
}

/// How many values count, and the sort form of their sum or their extreme: e where it is not exact.
std::string tallyColumns(const FilterWriter& writer, const Aggregate& aggregate) {
  const std::string form = writer.form(aggregate.field);
  switch (aggregate.kind) {
    case Aggregate::Kind::count:
      return "count(*), 'a'";
    case Aggregate::Kind::minimum:
      return fmt::format("count(nullif({0}, 'a')), coalesce(min(nullif({0}, 'a')), 'a')", form);
    case Aggregate::Kind::maximum:
      return fmt::format("count(nullif({0}, 'a')), coalesce(max({0}), 'a')", form);
    default:
      // Sums of fractions and beyond 64 bits depend on how they are rounded.
      return fmt::format(
          "count({0}), CASE WHEN max(scale({0})) > 0 OR sum(abs({0})) > 9e18 THEN 'e' ELSE "
          "deck_form(to_jsonb(sum({0}))) END",
          fmt::format("CASE WHEN jsonb_typeof({0}) = 'number' THEN {0}::numeric END",
                      writer.json(aggregate.field)));
  }
}

}  // namespace

Finding selectDocuments(const Tables& tables, const Pass& pass, Ordering ordering) {
  const Query& query = pass.query;
  Finding finding;
  FilterWriter writer(finding, tables, query.collection);
  if (query.search != nullptr) {
    const std::string source = rowsOf(writer, hits(finding.statement, query));
    finding.statement.text =
        "SELECT t0.seq, t0.doc, false FROM " + source + " WHERE " + writer.condition(query.filter);
    return finding;
  }
  std::string isCut = "false";
  std::string order = query.unordered ? "" : orderBy(writer, pass, ordering, isCut);
  std::string walk = pass.plan.givesOrder() ? std::exchange(order, "") : "";
  if (pass.plan.kind == Plan::Kind::blocks) {
    walk.clear();
  }
  // An exact order may have to sort ties, and then can't be stopped halfway.
  if (pass.budget && (ordering == Ordering::byPrefixes || query.sort.empty())) {
    walk += " LIMIT " + writer.bind(std::to_string(*pass.budget), "bigint");
  }
  std::string rest = matchesOf(writer, pass, walk);
  rest += query.after == nullptr ? "" : " AND " + isAfter(writer, pass);
  finding.statement.text = "SELECT t0.seq, t0.doc, " + isCut + rest + order;
  return finding;
}

Statement selectBySequence(const Table& table, const ArrayText& sequences) {
  return {fmt::format("SELECT seq, doc FROM unnest($1::bigint[]) AS wanted, LATERAL (SELECT * FROM {} WHERE "
                      "seq = wanted OFFSET 0) AS t0",
                      table.name),
          {sequences.finish()}};
}

Statement selectProbes(const Tables& tables, const Collection& collection, std::span<const Plan> plans,
                       std::int64_t most) {
  Finding finding;
  FilterWriter writer(finding, tables, collection);
  const std::string limit = writer.bind(std::to_string(most), "bigint");
  std::vector<std::string> counts;
  for (const Plan& plan : plans) {
    counts.push_back(
        fmt::format("(SELECT count(*) FROM ({} LIMIT {}) AS probe)", candidatesOf(writer, plan), limit));
  }
  finding.statement.text = "SELECT " + join(counts, ", ");
  return finding.statement;
}

Finding selectCount(const Tables& tables, const Pass& pass) {
  Finding finding;
  FilterWriter writer(finding, tables, pass.query.collection);
  finding.statement.text = "SELECT count(*)" + matchesOf(writer, pass);
  return finding;
}

Finding selectGroups(const Tables& tables, const Pass& pass, const Grouping& grouping) {
  Finding finding;
  FilterWriter writer(finding, tables, pass.query.collection);
  std::vector<std::string> keys(grouping.by.size());
  std::ranges::transform(grouping.by, keys.begin(), [&](const Path& path) { return writer.form(path); });
  std::vector<std::string> columns = keys;
  for (const Aggregate& aggregate : grouping.aggregates) {
    columns.push_back(tallyColumns(writer, aggregate));
  }
  finding.statement.text = "SELECT " + join(columns, ", ") + matchesOf(writer, pass) + " GROUP BY " +
                           (keys.empty() ? "()" : join(keys, ", "));
  return finding;
}

std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row) {
  return readExactGroup(
      grouping, [&](int column) { return row.integer(column); },
      [&](int column) { return valueOfForm(arena, row.text(column)); });
}

}  // namespace deck::postgres
