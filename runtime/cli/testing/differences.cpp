#include "runtime/cli/testing/differences.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/utf8.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

std::string shown(Value value) {
  return value.isMissing() ? "(nothing)" : shorten(toJson(value), 600);
}

/// Pairs each expected item with an item of its own that holds it.
class Pairing {
 public:
  Pairing(std::span<const Value> expected, std::span<const Value> actual)
      : expected_(expected), actual_(actual), owners_(actual.size()) {}

  bool isComplete() {
    for (std::size_t item = 0; item < expected_.size(); ++item) {
      std::vector<bool> tried(actual_.size());
      if (!place(item, tried)) {
        return false;
      }
    }
    return true;
  }

 private:
  bool place(std::size_t item, std::vector<bool>& tried) {
    for (std::size_t i = 0; i < actual_.size(); ++i) {
      if (!tried[i] && findDifferences("", expected_[item], actual_[i], Comparison::subset).empty()) {
        tried[i] = true;
        if (!owners_[i] || place(*owners_[i], tried)) {
          owners_[i] = item;
          return true;
        }
      }
    }
    return false;
  }

  std::span<const Value> expected_;
  std::span<const Value> actual_;
  std::vector<std::optional<std::size_t>> owners_;
};

}  // namespace

std::string describeDifference(std::string_view name, Value expected, Value actual) {
  return fmt::format("{}\n  - {}\n  + {}", name, shown(expected), shown(actual));
}

std::vector<std::string> findDifferences(std::string_view name, Value expected, Value actual,
                                         Comparison comparison) {
  std::vector<std::string> differences;
  const auto descend = [&](std::string_view step, Value expectedPart, Value actualPart) {
    std::ranges::move(findDifferences(fmt::format("{}.{}", name, step), expectedPart, actualPart, comparison),
                      std::back_inserter(differences));
  };
  const bool areArrays = expected.isArray() && actual.isArray();
  if (expected.isObject() && actual.isObject()) {
    for (const Member& member : expected.members()) {
      descend(member.key, member.value, actual.get(member.key));
    }
    for (const Member& member :
         comparison == Comparison::equal ? actual.members() : std::span<const Member>()) {
      if (expected.get(member.key).isMissing()) {
        descend(member.key, Value(), member.value);
      }
    }
  } else if (areArrays && comparison == Comparison::subset &&
             Pairing(expected.items(), actual.items()).isComplete()) {
    return {};
  } else if (areArrays && expected.items().size() == actual.items().size()) {
    for (std::size_t i = 0; i < expected.items().size(); ++i) {
      descend(std::to_string(i), expected.items()[i], actual.items()[i]);
    }
  } else if (!equal(expected, actual)) {
    differences.push_back(describeDifference(name, expected, actual));
  }
  return differences;
}

}  // namespace deck
