#include "core/values/path.hpp"

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/number.hpp"

namespace deck {

Path::Step::Step(std::string_view name) : key(name) {
  if (const auto number = parseDigits(name); number && (name.size() == 1 || name.front() != '0')) {
    index = static_cast<std::size_t>(*number);
  }
}

Value Path::Step::in(Value container) const {
  if (container.isArray()) {
    return index && *index < container.items().size() ? container.items()[*index] : Value();
  }
  return container.get(key);
}

Path::Path(std::string_view dotted) : text_(dotted) {
  // No value nests deep enough for further steps to lead anywhere.
  constexpr std::size_t mostSteps = 2 * Value::maxDepth;
  while (dotted.find('.') != std::string_view::npos && steps_.size() < mostSteps) {
    steps_.emplace_back(takeUntil(dotted, '.'));
  }
  steps_.emplace_back(dotted);
}

Path Path::ofKey(std::string_view key) {
  Path path;
  path.text_ = key;
  path.steps_.emplace_back(key);
  return path;
}

bool Path::covers(const Path& other) const {
  return steps_.size() <= other.steps_.size() &&
         std::ranges::equal(steps_, other.steps().first(steps_.size()), {}, &Step::key, &Step::key);
}

Value Path::in(Value root) const {
  for (const Step& step : steps_) {
    root = step.in(root);
  }
  return root;
}

}  // namespace deck
