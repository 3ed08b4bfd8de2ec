#include "providers/postgres/writing/counters.hpp"

#include <utility>

#include "providers/postgres/sql/names.hpp"

namespace deck::postgres {

std::vector<std::int64_t> SpareKeys::take(const std::string& collection) {
  const std::lock_guard lock(mutex_);
  return std::exchange(keys_[collection], {});
}

void SpareKeys::put(const std::string& collection, std::vector<std::int64_t> keys) {
  const std::lock_guard lock(mutex_);
  keys_[collection] = std::move(keys);
}

DrawnKeys::~DrawnKeys() {
  if (hasMore()) {
    keys_.erase(keys_.begin(), keys_.begin() + static_cast<std::ptrdiff_t>(used_));
    spares_.put(collection_, std::move(keys_));
  }
}

Statement DrawnKeys::drawing(std::size_t count) {
  keys_.resize(used_);
  ArrayText spare;
  for (const std::int64_t key : spares_.take(collection_)) {
    spare.add(std::to_string(key));
  }
  return {
      "WITH counter AS MATERIALIZED (SELECT coalesce(pg_sequence_last_value($1::regclass), 0) AS last), "
      "spare AS (SELECT unnest($3::bigint[]) FROM counter WHERE last = ANY($3::bigint[])) "
      "TABLE spare UNION ALL "
      "SELECT nextval($1::regclass) FROM generate_series(1, $2::bigint - (SELECT count(*) FROM spare)) "
      "WHERE (TABLE counter) <= 9223372036854775807 - $2::bigint",
      {counterName(collection_), std::to_string(count), spare.finish()}};
}

std::optional<std::int64_t> DrawnKeys::next() {
  return hasMore() ? std::optional(keys_[used_++]) : std::nullopt;
}

void DrawnKeys::discard() {
  keys_.clear();
  used_ = 0;
}

}  // namespace deck::postgres
