#include "runtime/executor/compression/compression.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <mutex>

#include "core/outcome.hpp"
#include "core/tasks/worker_pool.hpp"
#include "core/text/content_type.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

/// Up to here, it takes a fraction of a millisecond.
constexpr std::size_t largestOnLoop = std::size_t{16} << 10;

WorkerPool& packers() {
  static WorkerPool pool(std::clamp(std::thread::hardware_concurrency() / 2, 2U, 8U));
  return pool;
}

std::string* headerOf(Reply& reply, std::string_view name) {
  const auto found = std::ranges::find_if(
      reply.headers, [&](const ReplyHeader& header) { return equalsIgnoringAsciiCase(header.name, name); });
  return found == reply.headers.end() ? nullptr : &found->value;
}

bool mayBeChanged(Reply& reply) {
  const std::string* control = headerOf(reply, "cache-control");
  return reply.status != 206 && headerOf(reply, "content-encoding") == nullptr &&
         (control == nullptr || asciiLower(*control).find("no-transform") == std::string::npos);
}

/// Packed static files. Where they would take too much, it starts over.
class PackedFiles {
 public:
  using Bytes = std::shared_ptr<const std::string>;

  Bytes find(const std::string& version) {
    const std::lock_guard lock(mutex_);
    const auto found = files_.find(version);
    return found == files_.end() ? nullptr : found->second;
  }

  void add(const std::string& version, const Bytes& bytes) {
    constexpr std::size_t mostBytes = std::size_t{32} << 20;
    const std::lock_guard lock(mutex_);
    if (size_ + bytes->size() > mostBytes) {
      files_.clear();
      size_ = 0;
    }
    size_ += files_.emplace(version, bytes).second ? version.size() + bytes->size() : 0;
  }

 private:
  std::mutex mutex_;
  std::map<std::string, Bytes> files_;
  std::size_t size_ = 0;
};

}  // namespace

bool isCompressible(std::string_view contentType, std::uint64_t size) {
  constexpr std::uint64_t largestLeftAlone = 1024;
  constexpr std::array<std::string_view, 8> endings = {"json", "/xml",  "+xml",  "script",
                                                       "yaml", "/toml", "/wasm", "/x-www-form-urlencoded"};
  if (size <= largestLeftAlone) {
    return false;
  }
  const std::string type = mediaTypeOf(contentType);
  return (type.starts_with("text/") && type != "text/event-stream") ||
         std::ranges::any_of(endings, [&](std::string_view ending) { return type.ends_with(ending); });
}

void varyByCoding(Reply& reply) {
  std::string* vary = headerOf(reply, "vary");
  if (vary == nullptr) {
    reply.headers.push_back({"Vary", "Accept-Encoding"});
  } else if (*vary != "*" && asciiLower(*vary).find("accept-encoding") == std::string::npos) {
    *vary += ", Accept-Encoding";
  }
}

void compressReply(Reply& reply, FunctionRef<Coding()> choose) {
  if (reply.status == 304) {
    // It has to say what the whole reply may have said.
    varyByCoding(reply);
  }
  const std::string* named = reply.contentType.empty() ? headerOf(reply, "content-type") : nullptr;
  if (reply.stream || !isCompressible(named == nullptr ? reply.contentType : *named, reply.body.size()) ||
      !mayBeChanged(reply)) {
    return;
  }
  varyByCoding(reply);
  const Coding coding = choose();
  if (coding == Coding::identity) {
    return;
  }
  std::string packed;
  const auto work = [&] { packed = pack(reply.body, coding); };
  // Without the memory for that, it goes as it is.
  const Status status = catchAll([&] {
    reply.body.size() <= largestOnLoop ? work() : packers().run(work);
    return Status();
  });
  if (status.ok() && packed.size() < reply.body.size()) {
    reply.body = packed;
    reply.headers.push_back({"Content-Encoding", std::string(nameOf(coding))});
  }
}

Status compressFile(Reply& reply, Coding coding, const std::string& version) {
  static PackedFiles known;
  PackedFiles::Bytes packed = known.find(version);
  Result<std::string> plain = std::string();
  if (!packed) {
    packers().run([&] {
      // Another request may have waited for the same.
      packed = known.find(version);
      plain = packed ? std::string() : reply.file->takeAll();
      if (!packed && plain.ok()) {
        packed = std::make_shared<const std::string>(pack(std::exchange(*plain, {}), coding));
        known.add(version, packed);
      }
    });
  }
  DECK_CHECK(std::move(plain));
  reply.claim.raiseTo(packed->size());
  reply.body = *packed;
  reply.file.reset();
  std::erase_if(reply.headers, [](const ReplyHeader& header) { return header.name == "Accept-Ranges"; });
  reply.headers.push_back({"Content-Encoding", std::string(nameOf(coding))});
  return {};
}

}  // namespace deck
