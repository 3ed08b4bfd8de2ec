#include "operators/database/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/standard/sorting.hpp"
#include "providers/reads/reading.hpp"

namespace deck {
namespace {

using namespace syntax;

const Syntax& includeOptions() {
  static const Syntax options =
      orElse(object({keys::select(), keys::filter(), keys::sort(), keys::limit(), keys::include(),
                     optional("when", expression(), "Adds the relation only where this holds.")}),
             types::null | types::boolean);
  return options;
}

const Syntax& includeSyntax() {
  static const Syntax names =
      orElse(mapOf(orElse(includeOptions(), types::string)), types::array | types::null);
  return names;
}

/// Nothing for a value that asks for the default.
Result<std::optional<std::int64_t>> readCount(std::string_view name, Value value) {
  if (value.isNothing() || (value.isString() && value.asString().empty())) {
    return std::optional<std::int64_t>();
  }
  std::optional<std::int64_t> count = value.isString() ? parseDigits(value.asString()) : std::nullopt;
  if (value.isInteger() && value.asInteger() >= 0) {
    count = value.asInteger();
  }
  if (!count) {
    return fieldError(name, fmt::format("must be a whole number, 0 or more, not {}", previewJson(value)));
  }
  return count;
}

}  // namespace

namespace keys {

Key collection() {
  return required("collection", text(), "The collection's name, written out.");
}

Key filter() {
  return optional("filter", written(Syntax::Grammar::filter), "Which documents; all by default.");
}

Key select() {
  return optional("select", expression(),
                  "The dotted paths to keep, where `\"*\"` stands for all that isn't hidden.");
}

Key sort() {
  return optional(
      "sort", expression(),
      R"(`{field: "asc" or "desc", ...}`, or an array of those; insertion order by default. A direction may end with `nulls first` or `nulls last`.)");
}

Key limit() {
  return optional("limit", expression(), "How many at most; 1,000 by default. A written `null` lifts it.");
}

Key skip() {
  return optional("skip", expression(), "How many to leave out first.");
}

Key include() {
  return optional(
      "include", reference("include", includeSyntax),
      "Relations to add: an array of names, or an object with `select`, `filter`, `sort`, `limit`, "
      "`include` and `when` for each.");
}

}  // namespace keys

Collection& collectionOf(const Call& call) {
  const Node name = call["collection"];
  if (name && !isCollectionName(name.text()) && !name.place().isBuiltIn()) {
    call.error(name, std::string(collectionNameRule));
  }
  Collection& collection = mention(call.compiler().program().catalog, name.text());
  call.compiler().program().mentions.try_emplace(&collection, name.place());

  return collection;
}

Collection& collectionToRead(const Call& call) {
  Collection& collection = collectionOf(call);
  call.effects().noteUse(collection, Action::read, call.place());
  return collection;
}

Shape storedShape(Compiler& compiler, const Collection& collection) {
  return compiler.situation().isMigration ? Shape{types::object}
                                          : compiler.program().documents.stored(collection);
}

Shape shownShape(Compiler& compiler, const Collection& collection) {
  return compiler.situation().isMigration ? Shape{types::object}
                                          : compiler.program().documents.shown(collection);
}

Shape resultListOf(Shape document) {
  Shape list = Shape::arrayOf(std::move(document));
  list.isResultList = true;
  return list;
}

CountTemplate::CountTemplate(Compiler& compiler, const Node& node, std::int64_t fallback)
    : value_(compiler.steering(node, syntax::expression(), "")),
      name_(node.key().substr(node.key().starts_with('$') ? 1 : 0)),
      fallback_(fallback) {
  if (!value_.isConstant()) {
    compiler.effects().errors.insert(ErrorKind::validation);
  }
  if (const auto count = readCount(name_, value_.constant()); !count.ok()) {
    compiler.diagnostics().error(
        node.place(), node.isFromEnv()
                          ? fmt::format("the environment variable {} must hold a whole number, 0 or more",
                                        node.origin().envName)
                          : count.error().message);
  }
}

CountTemplate CountTemplate::limit(Compiler& compiler, const Node& node) {
  CountTemplate limit(compiler, node, defaultLimit);
  limit.isLimit_ = true;
  return limit;
}

Result<CountTemplate::Bound> CountTemplate::bind(Context& context) const {
  if (isLimit_ && value_.constant().isNull()) {
    return Bound{};
  }
  DECK_TRY(const Value value, value_(context));
  DECK_TRY(const std::optional<std::int64_t> count, readCount(name_, value));
  if (const std::int64_t most = context.environment().maxLimit;
      isLimit_ && !value_.isConstant() && count > most) {
    return fieldError(name_, fmt::format("may be {} at most (server.limits.maxLimit)", most));
  }
  return Bound{count.value_or(fallback_), !count};
}

std::optional<std::int64_t> CountTemplate::sample() const {
  return value_.constant().isNull() ? std::nullopt : std::optional(fallback_);
}

void noteDefaultLimit(const CountTemplate::Bound& limit, std::size_t found, Place place) {
  if (limit.isDefault && limit.count == static_cast<std::int64_t>(found)) {
    logDefaultLimit(place, found);
  }
}

SortTemplate::SortTemplate(Compiler& compiler, const Node& node, const Field& row, const Shape& rowShape)
    : value_(compiler.expression(node)), row_(&row) {
  checkSortKeys(compiler, rowShape, node, value_.shape());
  if (auto keys = readSort(compiler.arena(), value_.constant(), &row); keys.ok()) {
    written_ = *keys;
  } else {
    compiler.diagnostics().error(node.place(), keys.error().message);
  }
}

Result<std::span<const SortKey>> SortTemplate::bind(Context& context) const {
  if (value_.isConstant()) {
    return written_;
  }
  DECK_TRY(const Value sort, value_(context));
  return readSort(context.arena(), sort, row_, true);
}

void noteRead(Compiler& compiler, std::string_view operatorName, Place place, const Collection& collection,
              const FilterTemplate& filter, const SortTemplate* sort, std::optional<std::int64_t> limit) {
  const std::span<const SortKey> keys = sort == nullptr ? std::span<const SortKey>() : sort->written();
  const auto sample = [&collection, filter, keys, limit](Arena& arena) {
    return Query{.collection = collection, .filter = filter.sample(arena), .sort = keys, .limit = limit};
  };
  const bool dependsOnData = filter.hasDynamicPart() || (sort != nullptr && sort->isComputed());
  compiler.program().reads.push_back({operatorName, place, &collection, sample, dependsOnData});
}

}  // namespace deck
