#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/values/value.hpp"
#include "providers/postgres/connections/connection.hpp"

namespace deck::postgres {

/// The counted keys that this node has drawn and not used, for any thread. They are given out again for as
/// long as no other has been drawn since, so a refused insert leaves no gap unless it overlaps with another.
class SpareKeys {
 public:
  /// Removes them. They are in order.
  std::vector<std::int64_t> take(const std::string& collection);
  void put(const std::string& collection, std::vector<std::int64_t> keys);

 private:
  std::mutex mutex_;
  std::map<std::string, std::vector<std::int64_t>> keys_;
};

/// The keys that one transaction has drawn for one collection. Those that it doesn't use become spare.
class DrawnKeys {
 public:
  DrawnKeys(SpareKeys& spares, std::string collection)
      : spares_(spares), collection_(std::move(collection)) {}
  DrawnKeys(const DrawnKeys&) = delete;
  DrawnKeys& operator=(const DrawnKeys&) = delete;
  ~DrawnKeys();

  /// Its rows are for add(): at least so many keys, or fewer where the integers have run out.
  Statement drawing(std::size_t count);
  void add(std::int64_t key) { keys_.push_back(key); }

  std::optional<std::int64_t> next();
  bool isLast(Value key) const { return used_ > 0 && key.isInteger() && key.asInteger() == keys_[used_ - 1]; }
  bool hasMore() const { return used_ < keys_.size(); }
  std::size_t used() const { return used_; }
  /// Call it only once it is certain that the later ones were not committed.
  void rewind(std::size_t used = 0) { used_ = std::min(used, used_); }
  /// Nobody will get any of them again.
  void discard();

 private:
  SpareKeys& spares_;
  std::string collection_;
  std::vector<std::int64_t> keys_;
  std::size_t used_ = 0;
};

}  // namespace deck::postgres
