#pragma once

#include "providers/provider.hpp"

namespace deck {

/// Hears what one request does with its database.
class DatabaseObserver {
 public:
  /// `action` is such as `read` or `insert`. `plan` is empty for a write.
  virtual void accessed(std::string_view action, const Collection& collection, const std::string& plan,
                        std::int64_t documents) = 0;
  /// Each document that is read or written.
  virtual void saw(const Collection& collection, std::string_view json) = 0;

 protected:
  ~DatabaseObserver() = default;
};

/// Passes every call on to `real`. Both have to outlive the result.
std::unique_ptr<DatabaseProvider> observe(DatabaseProvider& real, DatabaseObserver& observer);

}  // namespace deck
