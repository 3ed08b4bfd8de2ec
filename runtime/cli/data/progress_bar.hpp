#pragma once

#include <chrono>

#include "core/text/text_file.hpp"

namespace deck {

/// Shows how far a file has been read, where standard error is a terminal. It is erased at its end.
class ProgressBar {
 public:
  ProgressBar(const std::string& path, const TextFile& file);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void countDocument();
  std::size_t documents() const { return documents_; }

 private:
  const TextFile& file_;
  /// 0 where it isn't known, as for a pipe.
  std::uint64_t size_;
  bool isShown_;
  std::size_t documents_ = 0;
  std::chrono::steady_clock::time_point drawnAt_;
};

}  // namespace deck
