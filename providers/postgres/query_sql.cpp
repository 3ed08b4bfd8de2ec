#include "providers/postgres/query_sql.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "providers/postgres/names.hpp"

namespace deck::postgres {
namespace {

std::string source(FilterWriter& writer, const Plan& plan, const Query& query) {
  return " FROM " + writer.table() + " WHERE " + writer.where(plan, query.filter);
}

/// The documents that have a word for every term, with a score that counts a word as typed twice.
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
      "(SELECT seq, sum(weight) AS score FROM unnest($1::int[], $2::text[], $3::text[]) AS asked (term, low, "
      "high) "
      "JOIN {} ON word BETWEEN low AND high GROUP BY seq HAVING count(DISTINCT term) = $4::int)",
      indexName(query.collection, query.search->index->signature));
}

std::string orderBy(const FilterWriter& writer, const Plan& plan, const Query& query, Ordering ordering,
                    std::string& isCut) {
  std::string sql = " ORDER BY ";
  for (const SortKey& key : query.sort) {
    const std::string form = writer.form(key.path);
    const std::string_view direction = key.descending ? " DESC, " : ", ";
    if (writer.isIndexed(key.path)) {
      sql.append(prefixOf(form)).append(direction);
    }
    if (writer.isIndexed(key.path) && ordering == Ordering::byPrefixes) {
      isCut += fmt::format(" OR octet_length({}) >= {}", prefixOf(form), indexedLength);
    } else {
      sql.append(form).append(direction);
    }
  }
  // A sum keeps PostgreSQL from walking the whole table in its order while a better index is there.
  sql += plan.sorted || !query.sort.empty() ? "t0.seq" : "t0.seq + 0";
  return sql + (!query.sort.empty() && query.sort.back().descending ? " DESC" : "");
}

bool findsOneAtMost(const Plan& plan) {
  return plan.kind == Plan::Kind::ordered && plan.index->kind == Index::Kind::key &&
         !plan.equalities.empty() && plan.equalities.front()->values.size() == 1;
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

Finding selectDocuments(const Query& query, Ordering ordering) {
  Finding finding;
  FilterWriter writer(finding, query.collection);
  std::string isCut = "false";
  std::string rest;
  if (query.search != nullptr) {
    rest =
        " FROM " + hits(finding.statement, query) + " AS hit JOIN " + writer.table() + " USING (seq) WHERE ";
    rest += writer.condition(query.filter) + " ORDER BY hit.score DESC, t0.seq";
  } else {
    Arena arena(Arena::unlimited, 512);
    const Plan plan = planQuery(arena, query);
    rest = source(writer, plan, query);
    if (!query.unordered && !findsOneAtMost(plan)) {
      rest += orderBy(writer, plan, query, ordering, isCut);
    }
  }
  finding.statement.text = "SELECT t0.seq, t0.doc, " + isCut + rest;
  return finding;
}

Statement selectBySequence(const Collection& collection, const ArrayText& sequences) {
  return {fmt::format("SELECT seq, doc FROM unnest($1::bigint[]) WITH ORDINALITY AS wanted (seq, place) JOIN "
                      "{} USING (seq) ORDER BY place",
                      tableName(collection)),
          {sequences.finish()}};
}

Finding selectCount(const Query& query) {
  Arena arena(Arena::unlimited, 512);
  Finding finding;
  FilterWriter writer(finding, query.collection);
  finding.statement.text = "SELECT count(*)" + source(writer, planQuery(arena, query), query);
  return finding;
}

Finding selectGroups(const Query& query, const Grouping& grouping) {
  Arena arena(Arena::unlimited, 512);
  Finding finding;
  FilterWriter writer(finding, query.collection);
  std::vector<std::string> keys(grouping.by.size());
  std::ranges::transform(grouping.by, keys.begin(), [&](const Path& path) { return writer.form(path); });
  std::vector<std::string> columns = keys;
  for (const Aggregate& aggregate : grouping.aggregates) {
    columns.push_back(tallyColumns(writer, aggregate));
  }
  finding.statement.text = "SELECT " + join(columns, ", ") + source(writer, planQuery(arena, query), query) +
                           " GROUP BY " + (keys.empty() ? "()" : join(keys, ", "));
  return finding;
}

std::optional<Group> readGroup(Arena& arena, const Grouping& grouping, const Columns& row) {
  return readExactGroup(
      grouping, [&](int column) { return row.integer(column); },
      [&](int column) { return valueOfForm(arena, row.text(column)); });
}

}  // namespace deck::postgres
