#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.hpp"
#include "core/values/path.hpp"
#include "core/values/value.hpp"

namespace deck {

namespace jsonpath {
struct Tree;
}

/// A query of RFC 9535. Copies are cheap, and any thread may use one.
class JsonPath {
 public:
  /// A mistake is a validation error with its position.
  static Result<JsonPath> parse(std::string_view text);

  /// The array of what the query selects.
  Value nodes(Arena& arena, Value root) const;
  /// For a singular query, its value or missing, where a last `length` also gives an array's size.
  /// For any other, nodes().
  Value select(Arena& arena, Value root) const;

  /// Paths of one name or more, below which lies all that the query can reach. Nothing where it may reach any
  /// member of the root.
  const std::optional<std::vector<std::vector<Path::Step>>>& reach() const;

  const jsonpath::Tree& tree() const { return *tree_; }

 private:
  std::shared_ptr<const jsonpath::Tree> tree_;
};

}  // namespace deck
