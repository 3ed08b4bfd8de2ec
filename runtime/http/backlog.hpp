#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "core/tasks/buffers.hpp"

namespace deck::http {

/// Input that has been read but not parsed. Usually there is none, and then nothing is copied or held.
class Backlog {
 public:
  bool empty() const { return bytes_.empty(); }

  /// All the input: what was kept, and then `fresh`.
  std::string_view with(std::string_view fresh) {
    if (bytes_.empty()) {
      return fresh;
    }
    if (!fresh.empty()) {
      bytes_.erase(0, start_).append(fresh);
      start_ = 0;
    }
    return std::string_view(bytes_).substr(start_);
  }

  /// Keeps `rest`, which is an end of what with() gave.
  void keep(std::string_view rest) {
    if (rest.empty()) {
      release(bytes_);
    } else if (bytes_.empty()) {
      bytes_ = rest;
    }
    start_ = bytes_.size() - rest.size();
  }

 private:
  std::string bytes_;
  std::size_t start_ = 0;
};

}  // namespace deck::http
