#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

namespace deck::http {

/// Objects that cost much to make, kept between uses. The one used last is used next.
template <class T>
class Spares {
 public:
  explicit Spares(std::size_t most) : most_(most) { items_.reserve(most); }

  /// Null where there is none.
  std::unique_ptr<T> take() {
    if (items_.empty()) {
      return nullptr;
    }
    std::unique_ptr<T> item = std::move(items_.back());
    items_.pop_back();
    unused_ = std::min(unused_, items_.size());
    return item;
  }

  void give(std::unique_ptr<T> item) {
    if (items_.size() < most_) {
      items_.push_back(std::move(item));
    }
  }

  /// Destroys those that nobody has needed since the last call.
  void trim() {
    items_.erase(items_.begin(), items_.begin() + static_cast<std::ptrdiff_t>(unused_));
    unused_ = items_.size();
  }

 private:
  std::size_t most_;
  std::vector<std::unique_ptr<T>> items_;
  std::size_t unused_ = 0;
};

}  // namespace deck::http
