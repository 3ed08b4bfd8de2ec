#include "operators/database/operand.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/database/filter_checks.hpp"

namespace deck {
namespace {

using State = Operand::State;
using MaybeFilter = std::optional<Filter>;

constexpr std::array<std::string_view, 3> tagListNames = {"all", "any", "none"};

Status countItems(Binding& binding, std::size_t items) {
  binding.listItems += items;
  if (binding.listItems > mostFilterListItems) {
    return validationError(fmt::format("a filter may have {} list items at most", mostFilterListItems));
  }
  return {};
}

MaybeFilter withoutValue(State state, const Subject& subject) {
  return state == State::dropped ? MaybeFilter() : withoutOperand(subject);
}

Result<MaybeFilter> present(Result<Filter> filter) {
  DECK_TRY(const Filter built, std::move(filter));
  return MaybeFilter(built);
}

/// A clause that needs no context is worked out once.
Clause folded(FilterSource& source, const Node& node, const Clause& clause) {
  Binding binding{source.arena()};
  Result<MaybeFilter> filter = clause(binding);
  if (!filter.ok()) {
    return source.refuse(node.place(), std::move(filter.error()));
  }
  return [filter = *filter, items = binding.listItems](Binding& later) -> Result<MaybeFilter> {
    DECK_CHECK(countItems(later, items));
    return filter;
  };
}

Result<MaybeFilter> sampleTags(Binding& binding, const Subject& subject) {
  const Value standIn = Value::string("2000-01-01");
  return present(tagsFilter(binding.arena, subject, {.all = {&standIn, 1}}));
}

Result<MaybeFilter> finishTags(Binding& binding, const Subject& subject, const TagLists& lists,
                               bool isComputed) {
  binding.openedByData =
      binding.openedByData || (isComputed && lists.all.empty() && lists.any.empty() && lists.none.empty());
  return present(tagsFilter(binding.arena, subject, lists));
}

/// `$tags` with its members written out, each an operand of its own.
Clause compileWrittenTags(FilterSource& source, const Subject& subject, const Node& node) {
  std::array<std::optional<Operand>, 3> members;
  for (const Node& member : node.members()) {
    const auto* name = std::ranges::find(tagListNames, member.key());
    if (name == tagListNames.end()) {
      return source.refuse(
          member.keyPlace(),
          fieldError(subject.name, unknownName("member of $tags", member.key(), tagListNames)));
    }
    if (!member.value().isNull()) {
      members.at(static_cast<std::size_t>(name - tagListNames.begin())).emplace(source, member, true);
    }
  }
  const bool isComputed =
      std::ranges::any_of(members, [](const auto& member) { return member && !member->isConstant(); });
  const Clause clause = [members, subject, isComputed](Binding& binding) -> Result<MaybeFilter> {
    if (isComputed && binding.context == nullptr) {
      return sampleTags(binding, subject);
    }
    std::array<Operand::GivenList, 3> lists;
    for (std::size_t i = 0; i < lists.size(); ++i) {
      DECK_TRY(lists.at(i), members.at(i) ? members.at(i)->bindList(binding, subject)
                                          : Operand::GivenList{State::dropped});
    }
    if (std::ranges::count(lists, State::missing, &Operand::GivenList::state) > 0) {
      return withoutValue(State::missing, subject);
    }
    if (isComputed && std::ranges::count(lists, State::present, &Operand::GivenList::state) == 0) {
      return MaybeFilter();
    }
    return finishTags(binding, subject, {lists[0].items, lists[1].items, lists[2].items}, isComputed);
  };
  return isComputed ? clause : folded(source, node, clause);
}

Result<TagLists> readTagLists(Binding& binding, const Subject& subject, const Operand& operand, Value query) {
  if (!query.isObject()) {
    DECK_TRY(const auto all, operand.itemsOf(binding, subject, query));
    return TagLists{all};
  }
  std::array<std::span<const Value>, 3> lists;
  for (const Member& member : query.members()) {
    const auto* name = std::ranges::find(tagListNames, member.key);
    if (name == tagListNames.end()) {
      return fieldError(subject.name, unknownName("member of $tags", member.key, tagListNames));
    }
    if (!member.value.isNull()) {
      DECK_TRY(lists.at(static_cast<std::size_t>(name - tagListNames.begin())),
               operand.itemsOf(binding, subject, member.value));
    }
  }
  return TagLists{lists[0], lists[1], lists[2]};
}

}  // namespace

Operand::Operand(FilterSource& source, Node node, bool isList) {
  for (Node wrapper = node.operation(); source.compiler() != nullptr; wrapper = node.operation()) {
    if (wrapper.key() == "$optional") {
      optional_ = true;
      if (source.keepsConditions()) {
        source.refuse(
            wrapper.keyPlace(),
            fmt::format(
                "$optional can't be used here: without its condition, the {} would reach more documents",
                source.user()));
      }
    } else if (wrapper.key() == "$nullable") {
      keepsNull_ = true;
    } else {
      break;
    }
    node = wrapper;
  }
  const std::vector<Node> items = isList && source.compiler() != nullptr ? node.items() : std::vector<Node>();
  if (std::ranges::any_of(
          items, [](const Node& item) { return item.value().isObject() || item.value().isArray(); })) {
    for (const Node& item : items) {
      items_.emplace_back(source, item, false);
      items_.back().keepsNull_ = items_.back().keepsNull_ || keepsNull_;
    }
    return;
  }
  value_ = source.expression(node, optional_);
  keepsNull_ = keepsNull_ || value_.isConstant();
}

Shape Operand::shape(bool isList) const {
  Shape each = isList ? value_.shape().item() : value_.shape();
  for (const Operand& item : items_) {
    each = either(each, item.shape(false));
  }
  return each;
}

Result<Operand::Given> Operand::bind(Binding& binding) const {
  DECK_TRY(const Value value, value_.isConstant() ? value_.constant() : value_(*binding.context));
  if (value.isMissing() || (value.isNull() && !keepsNull_)) {
    return Given{optional_ ? State::dropped : State::missing};
  }
  return Given{State::present, value};
}

Result<std::span<const Value>> Operand::itemsOf(Binding& binding, const Subject& subject, Value array) const {
  if (!array.isArray()) {
    return fieldError(subject.name, fmt::format("the condition needs an array, not {}", describeType(array)));
  }
  DECK_CHECK(countItems(binding, array.items().size()));
  ArenaList<Value> items(binding.arena, array.items().size());
  for (const Value item : array.items()) {
    items.add(item.isNull() && !keepsNull_ ? Value() : item);
  }
  return std::span<const Value>(items.span());
}

Result<Operand::GivenList> Operand::bindList(Binding& binding, const Subject& subject) const {
  if (items_.empty()) {
    DECK_TRY(const Given whole, bind(binding));
    if (whole.state != State::present) {
      return GivenList{whole.state};
    }
    DECK_TRY(const auto items, itemsOf(binding, subject, whole.value));
    return GivenList{State::present, items};
  }
  DECK_CHECK(countItems(binding, items_.size()));
  ArenaList<Value> items(binding.arena, items_.size());
  for (const Operand& operand : items_) {
    DECK_TRY(const Given item, operand.bind(binding));
    if (item.state != State::dropped) {
      items.add(item.value);
    }
  }
  return GivenList{items.empty() ? State::dropped : State::present, items.span()};
}

Clause compileCondition(FilterSource& source, const Subject& subject, const Condition& condition,
                        const Node& node) {
  const bool isList = condition.operand == Condition::Operand::list;
  const Operand operand(source, node, isList);
  if (subject.shape != nullptr) {
    checkCondition(*source.compiler(), subject, condition, node, operand.shape(isList));
  }
  const Clause clause = [operand, subject, isList, &condition](Binding& binding) -> Result<MaybeFilter> {
    if (!operand.isConstant() && binding.context == nullptr) {
      DECK_TRY(const Value standIn, parseJson(binding.arena, condition.standIn));
      return present(condition.build(binding.arena, subject, {&standIn, 1}));
    }
    if (isList) {
      DECK_TRY(const Operand::GivenList list, operand.bindList(binding, subject));
      return list.state == State::present ? present(condition.build(binding.arena, subject, list.items))
                                          : withoutValue(list.state, subject);
    }
    DECK_TRY(const Operand::Given given, operand.bind(binding));
    return given.state == State::present ? present(condition.build(binding.arena, subject, {&given.value, 1}))
                                         : withoutValue(given.state, subject);
  };
  return operand.isConstant() ? folded(source, node, clause) : clause;
}

Clause compileTags(FilterSource& source, const Subject& subject, const Node& node) {
  if (node.isPlainObject()) {
    return compileWrittenTags(source, subject, node);
  }
  if (node.value().isArray()) {
    const Node all = underKey("all", node);
    return compileWrittenTags(source, subject, composeObject(source.arena(), node, {&all, 1}));
  }
  const Operand operand(source, node, false);
  const Clause clause = [operand, subject](Binding& binding) -> Result<MaybeFilter> {
    if (!operand.isConstant() && binding.context == nullptr) {
      return sampleTags(binding, subject);
    }
    DECK_TRY(const Operand::Given given, operand.bind(binding));
    if (given.state != State::present) {
      return withoutValue(given.state, subject);
    }
    DECK_TRY(const TagLists lists, readTagLists(binding, subject, operand, given.value));
    return finishTags(binding, subject, lists, !operand.isConstant());
  };
  return operand.isConstant() ? folded(source, node, clause) : clause;
}

}  // namespace deck
