#include "providers/change_feed.hpp"

#include "core/values/json.hpp"

namespace deck {
namespace {

Value parsed(Arena& arena, std::string_view json) {
  return json.empty() ? Value() : parseStored(arena, json);
}

std::string textOf(Value document) {
  return document.isMissing() ? "" : toJson(document);
}

}  // namespace

Change::Change(std::string collection, std::string before, std::string after)
    : collection_(std::move(collection)),
      beforeText_(std::move(before)),
      afterText_(std::move(after)),
      before_(parsed(arena_, beforeText_)),
      after_(parsed(arena_, afterText_)) {}

void recordChange(Changes& changes, const Collection& collection, Value before, Value after) {
  if (collection.watched) {
    changes.push_back(std::make_shared<const Change>(collection.name, textOf(before), textOf(after)));
  }
}

void ChangeFeed::add(const std::string& collection, Listener& listener) {
  const std::lock_guard lock(mutex_);
  listeners_[collection].insert(&listener);
}

void ChangeFeed::remove(const std::string& collection, Listener& listener) {
  const std::lock_guard lock(mutex_);
  listeners_[collection].erase(&listener);
}

bool ChangeFeed::hasListeners(const std::string& collection) {
  const std::lock_guard lock(mutex_);
  return !listeners_[collection].empty();
}

void ChangeFeed::publish(const Changes& changes) {
  if (changes.empty()) {
    return;
  }
  const std::lock_guard lock(mutex_);
  ++commits_;
  for (const auto& [collection, listeners] : listeners_) {
    const auto theirs = std::make_shared<Changes>();
    std::size_t bytes = 0;
    for (const auto& change : changes) {
      if (change->collection() == collection) {
        theirs->push_back(change);
        bytes += change->bytes();
      }
    }
    if (theirs->empty()) {
      continue;
    }
    for (Listener* listener : listeners) {
      listener->changed(theirs, bytes);
    }
  }
}

void ChangeFeed::interrupt() {
  const std::lock_guard lock(mutex_);
  for (const auto& [collection, listeners] : listeners_) {
    for (Listener* listener : listeners) {
      listener->interrupted();
    }
  }
}

void ChangeFeed::interrupt(const std::string& collection) {
  const std::lock_guard lock(mutex_);
  for (Listener* listener : listeners_[collection]) {
    listener->interrupted();
  }
}

}  // namespace deck
