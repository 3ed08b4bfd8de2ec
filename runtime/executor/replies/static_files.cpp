#include "runtime/executor/replies/static_files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "core/text/text.hpp"
#include "runtime/executor/compression/compression.hpp"
#include "runtime/executor/replies/file_reply.hpp"
#include "runtime/executor/replies/media_types.hpp"

namespace deck {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view wellKnown = ".well-known";

bool isHtml(std::string_view name) {
  return typeOfFile(name).starts_with("text/html");
}

bool isPlainName(std::string_view name) {
  return !name.empty() && !name.starts_with('.') &&
         name.find_first_of(std::string_view("/\\\0", 3)) == std::string_view::npos;
}

/// Of the names that start with a dot, only that one folder at the top is public.
bool isPublic(std::span<const std::string_view> names) {
  return std::ranges::all_of(names.subspan(!names.empty() && names.front() == wellKnown ? 1 : 0),
                             isPlainName);
}

/// Whether a page can stand in for what the request asks for.
bool asksForPage(std::span<const std::string_view> names, const Request& request) {
  const bool isFile = !names.empty() && (names.front() == wellKnown ||
                                         (!typeOfFile(names.back()).empty() && !isHtml(names.back())));
  const HtmlAcceptance acceptance = acceptanceOfHtml(request.header("accept"));
  return acceptance == HtmlAcceptance::names || (acceptance == HtmlAcceptance::tolerates && !isFile);
}

/// From the segments, since the path as it was sent could be taken for another host's.
void redirectToFolder(const Target& target, Reply& reply) {
  std::string location = "/";
  for (const std::string_view segment : target.segments) {
    location += percentEncode(segment) + "/";
  }
  location += target.query.empty() ? "" : "?";
  location += target.query;
  reply.status = 301;
  reply.headers = {{"Location", std::move(location)}, {"Cache-Control", "no-cache"}};
}

Status sendFile(const fs::path& file, const Request& request, std::optional<Coding> offered, Reply& reply) {
  Descriptor source(open(file.c_str(), O_RDONLY | O_NOFOLLOW | O_CLOEXEC | O_NONBLOCK));
  struct stat facts{};
  if (!source || fstat(source.number(), &facts) != 0) {
    const int cause = errno;
    const auto error = cause == EMFILE || cause == ENFILE ? limitError : executionError;
    return error(fmt::format("can't read {}: {}", file.string(), std::strerror(cause)));
  }
  const auto size = static_cast<std::uint64_t>(facts.st_size);
  const std::string_view type = typeOfFile(file.filename().native());
  const bool varies = offered && size <= largestCompressedFile && isCompressible(type, size);
  const Coding coding = varies ? *offered : Coding::identity;
  const std::string tag =
      fmt::format("\"{:x}-{:x}-{:x}{}\"", size, facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec,
                  coding == Coding::identity ? "" : fmt::format("{}{}", codingMark, nameOf(coding)));
  reply.headers.push_back({"Cache-Control", "no-cache"});
  reply.headers.push_back({"X-Content-Type-Options", "nosniff"});
  replyWithFile({std::move(source), 0, size}, type.empty() ? "application/octet-stream" : type, tag, request,
                reply);
  if (varies) {
    varyByCoding(reply);
  }
  return reply.file && coding != Coding::identity
             ? compressFile(reply, coding, fmt::format("{} {} {}", tag, facts.st_ctim.tv_nsec, file.string()))
             : Status();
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
  const std::string inside = real.lexically_relative(root);
  return isPublic(split(inside, '/')) ? std::optional(std::move(real)) : std::nullopt;
}

std::optional<StaticFile> StaticFolder::find(const Target& target, const Request& request) const {
  const std::span<const std::string_view> path = target.segments;
  if (path.size() < mount.size() || !std::ranges::equal(mount, path.first(mount.size())) ||
      !isPublic(path.subspan(mount.size()))) {
    return std::nullopt;
  }
  const std::string relative = join(path.subspan(mount.size()), "/");
  const bool hasSlash = target.path.ends_with('/');
  if (const std::optional<fs::path> file = resolve(relative)) {
    std::error_code ignored;
    return StaticFile{.path = *file, .lacksSlash = !hasSlash && fs::is_directory(root / relative, ignored)};
  }
  if (const std::optional<fs::path> page = hasSlash ? std::nullopt : resolve(relative + ".html")) {
    return StaticFile{*page};
  }
  const bool isPage = isHtml(fallback.native());
  if (fallback.empty() || (isPage && !asksForPage(path.subspan(mount.size()), request))) {
    return std::nullopt;
  }
  const std::optional<fs::path> file = resolve(fallback);
  return file ? std::optional(StaticFile{.path = *file, .dependsOnAccept = isPage}) : std::nullopt;
}

Status StaticFile::send(const Target& target, const Request& request, std::optional<Coding> coding,
                        Reply& reply) const {
  if (lacksSlash) {
    redirectToFolder(target, reply);
    return {};
  }
  if (dependsOnAccept) {
    reply.headers.push_back({"Vary", "Accept"});
  }
  return sendFile(path, request, coding, reply);
}

}  // namespace deck
