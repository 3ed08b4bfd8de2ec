#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>

#include "core/tasks/memory.hpp"
#include "providers/provider.hpp"

namespace deck {

/// Rows that are all added first, and then taken in the same order. Past a megabyte they wait in a temporary
/// file without a name, where the system has a folder for one. Throws Abort where that file fails.
class RowQueue {
 public:
  void add(const Row& row);
  /// Copies the next one into the arena. Nothing after the last.
  std::optional<StoredDocument> take(Arena& arena);

 private:
  struct Header {
    std::int64_t sequence;
    std::size_t size;
  };
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void spill();
  void read(void* into, std::size_t size);

  /// Holds the rows before those of `buffer_`.
  std::unique_ptr<std::FILE, Closer> file_;
  std::size_t unreadInFile_ = 0;
  std::string buffer_;
  TextMeter meter_;
  std::size_t readInBuffer_ = 0;
  bool isTaking_ = false;
};

}  // namespace deck
