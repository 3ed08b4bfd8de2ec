#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "core/values/value.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// One write to one document. Any thread may read it.
class Change {
 public:
  /// Each is a document's JSON text, or empty: `before` for an insert, `after` for a delete.
  Change(std::string collection, std::string before, std::string after);

  const std::string& collection() const { return collection_; }
  Value before() const { return before_; }
  Value after() const { return after_; }
  std::size_t bytes() const { return beforeText_.size() + afterText_.size(); }

 private:
  std::string collection_;
  std::string beforeText_;
  std::string afterText_;
  Arena arena_{Arena::unlimited, 512};
  Value before_;
  Value after_;
};

using Changes = std::vector<std::shared_ptr<const Change>>;

/// Adds a write to a transaction's changes, where anybody may care.
void recordChange(Changes& changes, const Collection& collection, Value before, Value after);

/// Passes committed changes on to those who listen. Any thread may use it.
class ChangeFeed {
 public:
  /// It is called under the feed's lock, on the publisher's thread, so it only takes note.
  class Listener {
   public:
    /// One commit's changes to the listener's collection, in order, and the size of their documents.
    virtual void changed(const std::shared_ptr<const Changes>& changes, std::size_t bytes) = 0;
    /// Some changes may never be reported.
    virtual void interrupted() = 0;

   protected:
    ~Listener() = default;
  };

  void add(const std::string& collection, Listener& listener);
  void remove(const std::string& collection, Listener& listener);

  bool hasListeners(const std::string& collection);

  void publish(const Changes& changes);
  /// For a listener while it is called: a number that rises with each commit.
  std::uint64_t commitAtHand() const { return commits_; }
  void interrupt();
  void interrupt(const std::string& collection);

 private:
  std::mutex mutex_;
  std::map<std::string, std::set<Listener*>> listeners_;
  std::uint64_t commits_ = 0;
};

}  // namespace deck
