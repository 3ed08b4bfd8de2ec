#include "operators/database/row_shapes.hpp"

#include <fmt/core.h>

#include "core/values/json.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/database/parameters.hpp"

namespace deck {
namespace {

/// The same, with an item in place of the array that the steps lead to.
Shape unwound(const Shape& owner, std::span<const Path::Step> steps) {
  if (steps.empty()) {
    return owner.types.includes(types::array)
               ? either(owner.item(), owner.without(types::array | types::nothing))
               : owner;
  }
  if (!owner.object) {
    return owner;
  }
  ObjectShape members = *owner.object;
  members.set(steps.front().key, unwound(owner.at(steps.front().key), steps.subspan(1)));
  return owner.withObject(std::move(members));
}

/// Puts a group's value under its dotted name.
void setAlong(ObjectShape& object, std::span<const Path::Step> steps, const Shape& value) {
  if (steps.size() == 1) {
    object.set(steps.front().key, value);
    return;
  }
  const Shape* before = object.find(steps.front().key);
  ObjectShape inner = before != nullptr && before->object ? *before->object : ObjectShape{.isClosed = true};
  setAlong(inner, steps.subspan(1), value);
  object.set(steps.front().key, Shape::objectOf(std::move(inner)));
}

}  // namespace

std::vector<Node> groupedBy(const Node& grouping) {
  const Node by = grouping["by"];
  return by.value().isString() || by.value().isObject() ? std::vector{by} : by.items();
}

RowShapes::RowShapes(Compiler& compiler, const Collection& collection)
    : compiler_(compiler),
      row_(storedShape(compiler, collection)),
      shown_(shownShape(compiler, collection)) {}

Shape RowShapes::fieldOf(const Node& name) const {
  // A name with a $ is an error already.
  return name.text().starts_with('$') ? Shape() : checkedField(compiler_, row_, name);
}

void RowShapes::unwind(const Node& field) {
  const Term array{inQuotes(field.text()), fieldOf(field)};
  compiler_.doubt({field.place(), "$unwind"},
                  mayBe(array.shape, types::array)
                      ? ""
                      : fmt::format("$unwind takes an array, but {}; leave this stage out", describe(array)));
  const Path& path = compiler_.arena().make<Path>(field.text());
  row_ = unwound(row_, path.steps());
  shown_ = unwound(shown_, path.steps());
}

Shape RowShapes::periodOf(const Node& name) const {
  const Term field{inQuotes(name.text()), fieldOf(name)};
  compiler_.doubt(
      {name.place(), "period"},
      mayBe(field.shape, types::string)
          ? ""
          : fmt::format("a unit is for dates, but {}; group by the field alone", describe(field)));
  const bool isAlwaysDate = field.shape.types == types::string && field.shape.format == "date-time";
  return {.types = isAlwaysDate ? types::string : types::string | types::null, .format = "date-time"};
}

Shape RowShapes::aggregateOf(const Node& operation) const {
  const std::string_view kind = operation.key();
  if (kind == "$count") {
    return {types::integer};
  }
  const Term field{inQuotes(operation.text()), fieldOf(operation)};
  if (kind == "$min" || kind == "$max") {
    return field.shape.orMissing().orNull();
  }
  const std::string_view hint =
      field.shape.properTypes() == types::array ? "$unwind it first" : "use $min, $max or $count";
  compiler_.doubt({operation.place(), kind},
                  mayBe(field.shape, types::number)
                      ? ""
                      : fmt::format("{} takes only numbers, but {}; {}", kind, describe(field), hint));
  return {kind == "$sum" ? types::number : types::number | types::null};
}

void RowShapes::group(const Node& grouping) {
  ObjectShape members{.isClosed = true, .kindOfMember = "field of a group"};
  for (const Node& entry : groupedBy(grouping)) {
    const Node name = entry["field"] ? entry["field"] : entry;
    setAlong(members, compiler_.arena().make<Path>(name.text()).steps(),
             entry["field"] ? periodOf(name) : fieldOf(name).orNull());
  }
  for (const Node& named : grouping["aggregates"].members()) {
    members.set(named.key(), aggregateOf(named.operation()));
  }
  row_ = shown_ = Shape::objectOf(std::move(members));
}

}  // namespace deck
