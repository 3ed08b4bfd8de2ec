#include "operators/database/backlog.hpp"

#include <algorithm>
#include <utility>

namespace deck {
namespace {

/// How far behind a subscriber may be when the next commit comes.
constexpr std::size_t mostBacklogBytes = std::size_t{8} << 20;
constexpr std::size_t bytesForEachChange = 512;

}  // namespace

ChangeBacklog::ChangeBacklog(ChangeFeed& feed, const Collection& collection,
                             std::span<const Collection* const> dependencies)
    : feed_(feed), collection_(collection), dependencies_(dependencies) {
  for (const Collection* dependency : dependencies) {
    feed.add(dependency->name, *this);
  }
  feed.add(collection.name, *this);
}

ChangeBacklog::~ChangeBacklog() {
  feed_.remove(collection_.name, *this);
  for (const Collection* dependency : dependencies_) {
    if (dependency != &collection_) {
      feed_.remove(dependency->name, *this);
    }
  }
}

void ChangeBacklog::start(std::function<void()> notify) {
  const std::lock_guard lock(mutex_);
  notify_ = std::move(notify);
  if (!batches_.empty() || overflowed_) {
    notify_();
  }
}

void ChangeBacklog::notify() {
  const std::lock_guard lock(mutex_);
  notify_();
}

void ChangeBacklog::changed(const std::shared_ptr<const Changes>& changes, std::size_t bytes) {
  const Batch batch{changes, feed_.commitAtHand(), bytes + changes->size() * bytesForEachChange};
  const std::string& collection = changes->front()->collection();
  const std::lock_guard lock(mutex_);
  const bool wasIdle = batches_.empty();
  forgetHistoryBefore(commitInUse_.value_or(wasIdle ? batch.commit : batches_.front().commit));
  const bool isOwn = collection == collection_.name;
  const bool isDependency = std::ranges::count(dependencies_, collection, &Collection::name) > 0;
  const bool hasLongHistory = historyBytes_ > mostBacklogBytes && history_.back().commit != batch.commit;
  if ((isOwn && bytes_ > mostBacklogBytes) || hasLongHistory || overflowed_) {
    overflowed_ = true;
    batches_.clear();
  } else if (isOwn) {
    batches_.push_back(batch);
    bytes_ += batch.bytes;
  }
  if (isDependency && !overflowed_) {
    history_.push_back(batch);
    historyBytes_ += batch.bytes;
  }
  if (notify_ && ((wasIdle && isOwn) || overflowed_)) {
    notify_();
  }
}

void ChangeBacklog::forgetHistoryBefore(std::uint64_t commit) {
  for (; !history_.empty() && history_.front().commit < commit; history_.pop_front()) {
    historyBytes_ -= history_.front().bytes;
  }
}

void ChangeBacklog::interrupted() {
  const std::lock_guard lock(mutex_);
  overflowed_ = true;
  if (notify_) {
    notify_();
  }
}

std::size_t ChangeBacklog::size() {
  const std::lock_guard lock(mutex_);
  std::size_t entries = 0;
  for (const Batch& batch : batches_) {
    entries += batch.changes->size() - batch.next;
  }
  return entries;
}

std::optional<ChangeBacklog::Entry> ChangeBacklog::take() {
  const std::lock_guard lock(mutex_);
  if (batches_.empty()) {
    return std::nullopt;
  }
  Batch& batch = batches_.front();
  Entry entry{batch.changes->at(batch.next++), batch.commit, batch.arrival};
  commitInUse_ = commitInUse_.value_or(entry.commit);
  bytes_ -= entry.change->bytes() + bytesForEachChange;
  if (batch.next == batch.changes->size()) {
    batches_.pop_front();
  }
  return entry;
}

Changes ChangeBacklog::changesSince(std::uint64_t commit) {
  const std::lock_guard lock(mutex_);
  Changes all;
  for (const Batch& batch : history_) {
    if (batch.commit >= commit) {
      all.insert(all.end(), batch.changes->begin(), batch.changes->end());
    }
  }
  return all;
}

bool ChangeBacklog::hasChangesSince(std::uint64_t commit) {
  // That waits for the rest of a commit which is being published.
  feed_.hasListeners(collection_.name);
  const std::lock_guard lock(mutex_);
  return !history_.empty() && history_.back().commit >= commit;
}

void ChangeBacklog::release() {
  const std::lock_guard lock(mutex_);
  commitInUse_.reset();
}

}  // namespace deck
