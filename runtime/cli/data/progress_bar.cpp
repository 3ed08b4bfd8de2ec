#include "runtime/cli/data/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

namespace deck {
namespace {

constexpr std::uint64_t width = 30;
constexpr std::chrono::milliseconds timeBetweenDrawings(100);

std::uint64_t sizeOf(const std::string& path) {
  std::error_code failure;
  const std::uint64_t size = std::filesystem::file_size(path, failure);
  return failure ? 0 : size;
}

}  // namespace

ProgressBar::ProgressBar(const std::string& path, const TextFile& file)
    : file_(file), size_(sizeOf(path)), isShown_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (isShown_ && documents_ > 0) {
    std::fputs("\r\x1B[K", stderr);
  }
}

void ProgressBar::countDocument() {
  ++documents_;
  if (!isShown_ || std::chrono::steady_clock::now() - drawnAt_ < timeBetweenDrawings) {
    return;
  }
  drawnAt_ = std::chrono::steady_clock::now();
  std::string bar;
  if (size_ > 0) {
    const std::uint64_t done = std::min(file_.bytesRead(), size_);
    bar = fmt::format("[{:{}}] {:3}%  ", std::string(done * width / size_, '#'), width, done * 100 / size_);
  }
  fmt::print(stderr, "\r{}{} documents", bar, documents_);
}

}  // namespace deck
