#pragma once

#include <cstddef>
#include <map>
#include <string>

#include "providers/change_feed.hpp"

namespace deck {

/// The most that one commit's changes may weigh and still reach subscribers.
inline constexpr std::size_t mostPublishedBytes = std::size_t{64} << 20;

/// The changes of one transaction, for a provider that publishes them from memory. Where they are too many to
/// keep, their collection's listeners are interrupted instead.
class ChangeLog {
 public:
  explicit ChangeLog(ChangeFeed& feed) : feed_(feed) {}

  /// `before` or `after` is missing where there is no such version.
  void record(const Collection& collection, Value before, Value after);

  std::size_t size() const { return changes_.size(); }
  /// Forgets all that came after it had that size.
  void truncate(std::size_t size);

  /// Call it after the commit. It leaves the log empty.
  void publish();

 private:
  ChangeFeed& feed_;
  Changes changes_;
  std::size_t bytes_ = 0;
  /// For each collection that has lost changes, the position of the empty one that stands for them.
  std::map<std::string, std::size_t> losses_;
};

}  // namespace deck
