#include "runtime/executor/static_files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "core/text.hpp"
#include "runtime/executor/file_reply.hpp"

namespace deck {
namespace {

namespace fs = std::filesystem;

std::string_view typeOf(const fs::path& file) {
  static constexpr std::pair<std::string_view, std::string_view> types[] = {
      {".html", "text/html; charset=utf-8"},
      {".htm", "text/html; charset=utf-8"},
      {".css", "text/css; charset=utf-8"},
      {".js", "text/javascript; charset=utf-8"},
      {".mjs", "text/javascript; charset=utf-8"},
      {".txt", "text/plain; charset=utf-8"},
      {".md", "text/markdown; charset=utf-8"},
      {".csv", "text/csv; charset=utf-8"},
      {".json", "application/json"},
      {".map", "application/json"},
      {".webmanifest", "application/manifest+json"},
      {".xml", "application/xml"},
      {".pdf", "application/pdf"},
      {".wasm", "application/wasm"},
      {".zip", "application/zip"},
      {".svg", "image/svg+xml"},
      {".png", "image/png"},
      {".jpg", "image/jpeg"},
      {".jpeg", "image/jpeg"},
      {".gif", "image/gif"},
      {".webp", "image/webp"},
      {".avif", "image/avif"},
      {".ico", "image/x-icon"},
      {".woff", "font/woff"},
      {".woff2", "font/woff2"},
      {".ttf", "font/ttf"},
      {".otf", "font/otf"},
      {".mp3", "audio/mpeg"},
      {".ogg", "audio/ogg"},
      {".wav", "audio/wav"},
      {".mp4", "video/mp4"},
      {".webm", "video/webm"},
  };
  const std::string extension = asciiLower(file.extension().string());
  for (const auto& [known, type] : types) {
    if (known == extension) {
      return type;
    }
  }
  return "application/octet-stream";
}

bool isPlainName(std::string_view name) {
  return !name.empty() && !name.starts_with('.') &&
         name.find_first_of(std::string_view("/\\\0", 3)) == std::string_view::npos;
}

}  // namespace

bool isWithin(const fs::path& outer, const fs::path& inner) {
  return std::ranges::mismatch(outer, inner).in1 == outer.end();
}

std::optional<fs::path> StaticFolder::resolve(const fs::path& relative) const {
  std::error_code failure;
  const fs::path named = root / relative;
  fs::path real = fs::canonical(fs::is_directory(named, failure) ? named / "index.html" : named, failure);
  if (failure || !isWithin(root, real) || !fs::is_regular_file(real, failure)) {
    return std::nullopt;
  }
  const bool isVisible = std::ranges::all_of(real.lexically_relative(root),
                                             [](const fs::path& name) { return isPlainName(name.native()); });
  return isVisible ? std::optional(std::move(real)) : std::nullopt;
}

std::optional<fs::path> StaticFolder::find(std::span<const std::string_view> path) const {
  if (path.size() < mount.size() || !std::ranges::equal(mount, path.first(mount.size())) ||
      !std::ranges::all_of(path.subspan(mount.size()), isPlainName)) {
    return std::nullopt;
  }
  std::optional<fs::path> file = resolve(join(path.subspan(mount.size()), "/"));
  return file || fallback.empty() ? file : resolve(fallback);
}

Status sendFile(const fs::path& file, const Request& request, Reply& reply) {
  Descriptor source(open(file.c_str(), O_RDONLY | O_NOFOLLOW | O_CLOEXEC | O_NONBLOCK));
  struct stat facts{};
  if (!source || fstat(source.number(), &facts) != 0) {
    const int cause = errno;
    const auto error = cause == EMFILE || cause == ENFILE ? limitError : executionError;
    return error(fmt::format("can't read {}: {}", file.string(), std::strerror(cause)));
  }
  const std::string tag =
      fmt::format("\"{:x}-{:x}-{:x}\"", facts.st_size, facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec);
  reply.headers = {{"Cache-Control", "no-cache"}, {"X-Content-Type-Options", "nosniff"}};
  replyWithFile({std::move(source), 0, static_cast<std::uint64_t>(facts.st_size)}, typeOf(file), tag, request,
                reply);
  return {};
}

}  // namespace deck
