#include "providers/postgres/connections/link.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "providers/planning/span.hpp"
#include "providers/postgres/sql/names.hpp"

namespace deck::postgres {

Status Link::ask(Statement statement, Connection::Visitor visit) {
  return use([&](Connection& connection) { return connection.query(std::move(statement), visit); });
}

Status Link::lookUp(const Table& table, std::span<const std::string> keys, RowVisitor visit) {
  ArrayText wanted;
  std::ranges::for_each(keys, [&](const std::string& key) { wanted.add(key); });
  return ask(selectByKeys(table, wanted), [&](const Columns& row) { visit({row.integer(0), row.text(1)}); });
}

Statement selectByKeys(const Table& table, const ArrayText& keys) {
  return {fmt::format("SELECT seq, doc, key FROM {} WHERE {} = ANY($1::text[])", table.name, prefixOf("key")),
          {keys.finish()}};
}

std::vector<std::string> keysNamedBy(const Table& table, const Filter& filter) {
  constexpr std::size_t mostKeys = 4;
  const auto namesKeys = [&](const Filter& condition) {
    return condition.kind == Filter::Kind::in && table.isKey(*condition.path, condition.ignoresCase) &&
           condition.values.size() <= mostKeys && std::ranges::all_of(condition.values, isIndexedWhole);
  };
  const std::span<const Filter> conjuncts = filter.conjuncts();
  const auto found = std::ranges::find_if(conjuncts, namesKeys);
  std::vector<std::string> keys;
  if (found != conjuncts.end() && !followsRelation(filter)) {
    std::ranges::transform(found->values, std::back_inserter(keys), sortForm);
  }
  return keys;
}

}  // namespace deck::postgres
