#include "core/system/new_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cstring>

#include "core/system/random.hpp"

namespace deck {

Status refuseExisting(const std::filesystem::path& path, std::string_view advice) {
  std::error_code ignored;
  const bool exists = std::filesystem::exists(std::filesystem::symlink_status(path, ignored));
  return exists ? validationError(fmt::format("{} exists already; {}", path.string(), advice)) : Status();
}

Result<std::unique_ptr<NewFile>> NewFile::create(const std::filesystem::path& path, Readers readers,
                                                 bool replaces) {
  std::unique_ptr<NewFile> file(new NewFile(path, replaces));
  if (path == "-") {
    return file;
  }
  const std::string draft = path.string() + ".partial-" + randomHex(4);
  const int descriptor =
      open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, readers == Readers::owner ? 0600 : 0666);
  std::FILE* opened = descriptor < 0 ? nullptr : fdopen(descriptor, "wb");
  if (opened == nullptr) {
    return executionError(file->failure().message +
                          "; name a place in a folder that exists and that you may write to");
  }
  file->draft_ = draft;
  file->file_ = opened;
  return file;
}

NewFile::~NewFile() {
  if (!draft_.empty()) {
    std::fclose(file_);
    unlink(draft_.c_str());
  }
}

Error NewFile::failure() const {
  return executionError(
      fmt::format("can't write {}: {}", path_ == "-" ? "the output" : path_.string(), std::strerror(errno)));
}

Status NewFile::write(std::string_view bytes) {
  return std::fwrite(bytes.begin(), 1, bytes.size(), file_) == bytes.size() ? Status() : failure();
}

Status NewFile::writeLine(std::string_view line) {
  DECK_CHECK(write(line));
  return write("\n");
}

Status NewFile::finish() {
  if (std::fflush(file_) != 0 || (!draft_.empty() && fsync(fileno(file_)) != 0)) {
    return failure();
  }
  if (draft_.empty()) {
    return {};
  }
  DECK_CHECK(replaces_ ? Status() : refuseExisting(path_, "it appeared meanwhile"));
  if (std::rename(draft_.c_str(), path_.c_str()) != 0) {
    return failure();
  }
  // The name has to last too.
  if (const int folder = open(std::filesystem::absolute(path_).parent_path().c_str(), O_RDONLY | O_CLOEXEC);
      folder >= 0) {
    fsync(folder);
    close(folder);
  }
  return {};
}

}  // namespace deck
