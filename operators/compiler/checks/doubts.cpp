#include "operators/compiler/checks/doubts.hpp"

#include <utility>

namespace deck {

void Doubts::raise(const Concern& concern, const Situation& situation, Judge judge) {
  if (situation.isUnchecked) {
    return;
  }
  using Tolerance = Concern::Tolerance;
  const bool isTolerated = concern.tolerance == Tolerance::always ||
                           (concern.tolerance == Tolerance::whereConditional && situation.isConditional);
  doubts_.push_back({{concern.place.file, concern.place.offset, std::string(concern.topic)},
                     isTolerated,
                     situation.role == Situation::Role::inUse,
                     situation.use,
                     std::move(judge)});
}

void Doubts::raise(const Concern& concern, const Situation& situation, std::string warning) {
  if (!warning.empty()) {
    raise(concern, situation, [warning = std::move(warning)] { return warning; });
  } else if (situation.role == Situation::Role::inUse && !situation.isUnchecked) {
    settled_.emplace(concern.place.file, concern.place.offset, concern.topic);
  }
}

void Doubts::report(Diagnostics& diagnostics) {
  std::vector<std::pair<const Doubt*, std::string>> standing;
  for (const Doubt& doubt : doubts_) {
    if (std::string message = doubt.judge(); !message.empty()) {
      standing.emplace_back(&doubt, std::move(message));
    } else if (doubt.isUse) {
      settled_.insert(doubt.key);
    }
  }
  std::set<Key> reported;
  for (const auto& [doubt, message] : standing) {
    if (!(doubt->needsEveryUse && settled_.contains(doubt->key)) && reported.insert(doubt->key).second) {
      diagnostics.warning({std::get<0>(doubt->key), std::get<1>(doubt->key)},
                          message + std::string(doubt->use));
    }
  }
  *this = {};
}

}  // namespace deck
