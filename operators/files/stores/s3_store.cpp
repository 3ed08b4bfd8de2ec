#include "operators/files/stores/s3_store.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "core/system/scratch_folder.hpp"
#include "core/text/scan.hpp"
#include "core/values/number.hpp"
#include "operators/files/stores/local_store.hpp"

namespace deck {
namespace {

/// It gathers the bytes in a temporary file without a name, so the bucket gets all or none.
class S3Draft final : public FileDraft {
 public:
  S3Draft(S3Client& client, std::string key) : client_(client), key_(std::move(key)) {}

  Status write(std::string_view bytes) override {
    return awaitDisk([&]() -> Status {
      DECK_CHECK(gathered_.file ? Status() : begin());
      gathered_.size += bytes.size();
      return writeAll(gathered_.file, bytes);
    });
  }

  Status finish() override {
    const FilePart whole = std::move(gathered_);
    return client_.send({.method = "PUT", .key = key_, .body = &whole}).takeFailure();
  }

 private:
  Status begin() {
    std::string path = folderForLargeFiles().value_or("/tmp") / "deck-upload-XXXXXX";
    gathered_.file = Descriptor(mkostemp(path.data(), O_CLOEXEC));
    return gathered_.file && unlink(path.c_str()) == 0 ? Status() : diskError("create " + path);
  }

  S3Client& client_;
  std::string key_;
  FilePart gathered_;
};

class S3Store final : public FileStore {
 public:
  S3Store(S3Place place, std::string_view databaseId)
      : prefix_(fmt::format("{}{}/", place.prefix, databaseId)), client_(std::move(place)) {}

  Status check() override {
    DECK_CHECK(client_.checkCredentials());
    return client_.send({"GET", "", {{"list-type", "2"}, {"prefix", prefix_ + "none"}}}).takeFailure();
  }

  std::unique_ptr<FileDraft> create(const std::string& name) override {
    return std::make_unique<S3Draft>(client_, prefix_ + name);
  }

  Result<std::optional<FilePart>> open(const std::string& name) override {
    DECK_TRY(const HttpAnswer head, client_.send({"HEAD", prefix_ + name}));
    if (head.status == 404) {
      return std::optional<FilePart>();
    }
    const auto length = std::ranges::find(head.headers, "content-length", &HttpHeader::name);
    const std::optional<std::int64_t> size =
        length == head.headers.end() ? std::nullopt : parseDigits(length->value);
    if (!size) {
      return databaseError("the file store has not said how large a file is");
    }
    const auto fetch = [this, kept = shared_from_this(), name](std::uint64_t offset, std::size_t count) {
      return read(name, offset, count);
    };
    return std::optional(FilePart{.size = static_cast<std::uint64_t>(*size), .fetch = fetch});
  }

  Status remove(const std::string& name) override {
    return client_.send({"DELETE", prefix_ + name}).takeFailure();
  }

  Status list(std::string_view id, FunctionRef<Status(const Entry&)> visit) override {
    S3Request request{"GET", "", {{"list-type", "2"}, {"prefix", fmt::format("{}{}", prefix_, id)}}};
    for (bool hasMore = true; hasMore;) {
      DECK_TRY(const HttpAnswer page, client_.send(request));
      const std::string before = request.query.contains("start-after") ? request.query["start-after"] : "";
      std::string_view xml = page.body;
      while (const std::optional<std::string_view> object = takeElement(xml, "Contents")) {
        std::string_view key = textOf(*object, "Key");
        request.query["start-after"] = key;
        const Instant modified = parseInstant(textOf(*object, "LastModified")).value_or(currentInstant());
        DECK_CHECK(skipPrefix(key, prefix_) ? visit({std::string(key), modified}) : Status());
      }
      hasMore = textOf(page.body, "IsTruncated") == "true" && request.query["start-after"] > before;
    }
    return {};
  }

  // A draft is sent only once its whole request has come, and the commit follows.
  bool mayBeInUse(const Entry& entry) override {
    return currentInstant() - entry.modified < std::chrono::hours(1);
  }

 private:
  static std::string_view textOf(std::string_view xml, std::string_view name) {
    return takeElement(xml, name).value_or("");
  }

  Result<std::string> read(const std::string& name, std::uint64_t offset, std::size_t count) {
    const std::string range = fmt::format("bytes={}-{}", offset, offset + count - 1);
    DECK_TRY(HttpAnswer answer, client_.send({"GET", prefix_ + name, {}, {{"range", range}}}));
    if (answer.status == 404 || answer.body.size() != count) {
      return databaseError("the file store has not sent the part of a file that was asked for");
    }
    return std::move(answer.body);
  }

  std::string prefix_;
  S3Client client_;
};

}  // namespace

std::shared_ptr<FileStore> makeS3Store(S3Place place, std::string_view databaseId) {
  return std::make_shared<S3Store>(std::move(place), databaseId);
}

}  // namespace deck
