#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/values/value.hpp"

namespace deck {

/// A dotted path such as `author.tags.0`. Dots go into objects, digits also index arrays, and a path
/// never fans out. The empty path, which has no steps, leads to the value itself.
class Path {
 public:
  struct Step {
    explicit Step(std::string_view name);

    /// What the step leads to, or missing.
    Value in(Value container) const;

    std::string key;
    /// Set where the key is digits without a leading zero.
    std::optional<std::size_t> index;
  };

  Path() = default;
  explicit Path(std::string_view dotted);
  /// One step, whatever dots the key holds.
  static Path ofKey(std::string_view key);

  const std::string& text() const { return text_; }
  std::span<const Step> steps() const { return steps_; }
  bool empty() const { return steps_.empty(); }
  /// Whether `other` is this path or leads further along it.
  bool covers(const Path& other) const;
  bool operator==(const Path& other) const { return text_ == other.text_; }

  /// What the path leads to, or missing.
  Value in(Value root) const;

 private:
  std::string text_;
  std::vector<Step> steps_;
};

}  // namespace deck
