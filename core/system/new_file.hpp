#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>

#include "core/result.hpp"

namespace deck {

/// An error that ends in `advice`, where something has that name.
Status refuseExisting(const std::filesystem::path& path, std::string_view advice);

/// A file that gets its name only once it is whole and on the disk. Otherwise it leaves no trace.
class NewFile {
 public:
  enum class Readers { owner, everyone };

  /// `-` is standard output.
  static Result<std::unique_ptr<NewFile>> create(const std::filesystem::path& path, Readers readers,
                                                 bool replaces);
  NewFile(const NewFile&) = delete;
  NewFile& operator=(const NewFile&) = delete;
  ~NewFile();

  Status write(std::string_view bytes);
  Status writeLine(std::string_view line);
  Status finish();

 private:
  NewFile(std::filesystem::path path, bool replaces) : path_(std::move(path)), replaces_(replaces) {}
  Error failure() const;

  std::filesystem::path path_;
  bool replaces_;
  /// Empty for standard output.
  std::string draft_;
  std::FILE* file_ = stdout;
};

}  // namespace deck
