#include "providers/rules/row_queue.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "core/system/scratch_folder.hpp"
#include "core/tasks/task.hpp"

namespace deck {
namespace {

constexpr std::size_t mostBufferedBytes = std::size_t{1} << 20;

[[noreturn]] void fail() {
  throw Abort(
      unavailableError(fmt::format("the temporary file of a large write failed: {}", std::strerror(errno))));
}

std::FILE* openNamelessFile(const std::filesystem::path& folder) {
  std::string name = folder / "deck-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor < 0) {
    fail();
  }
  unlink(name.c_str());
  std::FILE* file = fdopen(descriptor, "w+b");
  if (file == nullptr) {
    close(descriptor);
    fail();
  }
  return file;
}

}  // namespace

void RowQueue::add(const Row& row) {
  const Header header{row.sequence, row.json.size()};
  if (buffer_.size() + header.size > std::min(mostBufferedBytes, Task::current().memoryLimits().each / 2)) {
    spill();
  }
  meter_.count(buffer_.size() + header.size);
  buffer_.append(reinterpret_cast<const char*>(&header), sizeof header).append(row.json);
}

void RowQueue::spill() {
  static const std::optional<std::filesystem::path> folder = folderForLargeFiles();
  if (!folder || buffer_.empty()) {
    return;
  }
  if (!file_) {
    file_.reset(openNamelessFile(*folder));
  }
  if (std::fwrite(buffer_.data(), 1, buffer_.size(), file_.get()) != buffer_.size()) {
    fail();
  }
  unreadInFile_ += buffer_.size();
  buffer_.clear();
}

// A row lies wholly in the file, or wholly in the buffer.
void RowQueue::read(void* into, std::size_t size) {
  if (unreadInFile_ == 0) {
    readInBuffer_ += buffer_.copy(static_cast<char*>(into), size, readInBuffer_);
  } else if (std::fread(into, 1, size, file_.get()) == size) {
    unreadInFile_ -= size;
  } else {
    fail();
  }
}

std::optional<StoredDocument> RowQueue::take(Arena& arena) {
  if (!std::exchange(isTaking_, true) && file_ && std::fseek(file_.get(), 0, SEEK_SET) != 0) {
    fail();
  }
  if (unreadInFile_ == 0 && readInBuffer_ == buffer_.size()) {
    return std::nullopt;
  }
  Header header{};
  read(&header, sizeof header);
  char* json = arena.allocateArray<char>(header.size);
  read(json, header.size);
  return StoredDocument{header.sequence, Value::stored(arena, {json, header.size})};
}

}  // namespace deck
