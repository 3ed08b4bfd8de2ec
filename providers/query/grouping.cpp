#include "providers/query/grouping.hpp"

#include <algorithm>

namespace deck {

bool promisesExactGroups(const Collection& collection, const Grouping& grouping) {
  // A row of PostgreSQL's has 1,664 columns at most, and one of SQLite's 2,000.
  constexpr std::size_t mostColumns = 1000;
  if (grouping.by.size() + 2 * grouping.aggregates.size() > mostColumns) {
    return false;
  }
  const auto isPromising = [&](const Path& path) {
    const Field* field = collection.document.at(path);
    return field == nullptr || (field->type != FieldType::number && field->type != FieldType::array &&
                                field->type != FieldType::object);
  };
  return std::ranges::all_of(grouping.by, isPromising) &&
         std::ranges::all_of(grouping.aggregates, [&](const Aggregate& aggregate) {
           return aggregate.kind == Aggregate::Kind::count || isPromising(aggregate.field);
         });
}

std::optional<Group> readExactGroup(const Grouping& grouping, FunctionRef<std::int64_t(int)> countAt,
                                    FunctionRef<Value(int)> valueAt) {
  Group group;
  int column = 0;
  bool exact = true;
  for (std::size_t i = 0; i < grouping.by.size(); ++i) {
    group.key.push_back(valueAt(column++));
    exact = exact && !group.key.back().isMissing();
  }
  for (std::size_t i = 0; i < grouping.aggregates.size(); ++i) {
    const std::int64_t count = countAt(column++);
    const Value value = valueAt(column++);
    group.tallies.push_back({count, value.isNull() ? Value() : value});
    exact = exact && !value.isMissing();
  }
  return exact ? std::optional(std::move(group)) : std::nullopt;
}

}  // namespace deck
