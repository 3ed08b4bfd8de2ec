#include "providers/change_log.hpp"

namespace deck {
namespace {

/// Kept for a listener who may yet come before the commit.
constexpr std::size_t mostUnheardBytes = std::size_t{1} << 20;

}  // namespace

void ChangeLog::record(const Collection& collection, Value before, Value after) {
  if (!collection.watched || losses_.contains(collection.name)) {
    return;
  }
  if (bytes_ > mostPublishedBytes || (bytes_ > mostUnheardBytes && !feed_.hasListeners(collection.name))) {
    recordChange(changes_, collection, Value(), Value());
    losses_[collection.name] = changes_.size() - 1;
    return;
  }
  recordChange(changes_, collection, before, after);
  bytes_ += changes_.back()->bytes();
}

void ChangeLog::truncate(std::size_t size) {
  for (; changes_.size() > size; changes_.pop_back()) {
    bytes_ -= changes_.back()->bytes();
  }
  std::erase_if(losses_, [&](const auto& loss) { return loss.second >= size; });
}

void ChangeLog::publish() {
  for (const auto& [collection, position] : losses_) {
    feed_.interrupt(collection);
  }
  std::erase_if(changes_, [&](const auto& change) { return losses_.contains(change->collection()); });
  feed_.publish(changes_);
  changes_.clear();
  losses_.clear();
  bytes_ = 0;
}

}  // namespace deck
