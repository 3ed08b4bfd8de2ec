#include "runtime/executor/replies/file_reply.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "runtime/executor/replies/reply_writer.hpp"

namespace deck {
namespace {

/// From `start` up to but without `end`. It is empty where the file has none of what was asked for.
struct Range {
  std::uint64_t start;
  std::uint64_t end;
};

/// For If-None-Match, which asks whether the client has these very bytes.
bool listsTag(std::string_view list, std::string_view tag) {
  return std::ranges::any_of(split(list, ','), [&](std::string_view entry) {
    entry = trimAscii(entry);
    skipPrefix(entry, "W/");
    return entry == "*" || entry == tag;
  });
}

/// For If-Match, which asks whether the file has changed, in whichever coding.
bool listsVersion(std::string_view list, std::string_view tag) {
  const auto versionOf = [](std::string_view one) {
    return one.substr(0, std::min(one.find(codingMark), one.size() - 1));
  };
  return std::ranges::any_of(split(list, ','), [&](std::string_view entry) {
    return trimAscii(entry) == "*" || versionOf(trimAscii(entry)) == versionOf(tag);
  });
}

/// A number too large to hold lies past the end of any file.
std::optional<std::uint64_t> takePosition(std::string_view& text) {
  const std::string_view digits = takeWhile(text, isDigit);
  if (digits.empty()) {
    return std::nullopt;
  }
  return static_cast<std::uint64_t>(parseDigits(digits).value_or(std::numeric_limits<std::int64_t>::max()));
}

/// Nothing for a header that is to be ignored: one that is malformed, or asks for several ranges.
std::optional<Range> parseRange(std::string_view header, std::uint64_t size) {
  if (!equalsIgnoringAsciiCase(takeUntil(header, '='), "bytes")) {
    return std::nullopt;
  }
  header = trimAscii(header);
  const std::optional<std::uint64_t> first = takePosition(header);
  const bool hasDash = skipPrefix(header, "-");
  const std::optional<std::uint64_t> last = takePosition(header);
  if (!hasDash || !header.empty() || (!first && !last) || (last && last < first)) {
    return std::nullopt;
  }
  if (!first) {
    return Range{size - std::min(*last, size), size};
  }
  return Range{std::min(*first, size), std::min(last.value_or(size) + 1, size)};
}

std::optional<Range> rangeAskedFor(const Request& request, std::string_view tag, std::uint64_t size) {
  const std::string_view condition = request.header("if-range");
  const bool applies = request.method == "GET" && size > 0 && (condition.empty() || condition == tag);
  return applies ? parseRange(request.header("range"), size) : std::nullopt;
}

}  // namespace

void replyWithFile(FilePart whole, std::string_view type, std::string_view tag, const Request& request,
                   Reply& reply) {
  if (const std::string_view wanted = request.header("if-match");
      !wanted.empty() && !listsVersion(wanted, tag)) {
    writeProblem(412, "the file has changed", reply);
    return;
  }
  reply.headers.push_back({"ETag", std::string(tag)});
  if (listsTag(request.header("if-none-match"), tag)) {
    reply.status = 304;
    return;
  }

  const std::uint64_t size = whole.size;
  if (const std::optional<Range> range = rangeAskedFor(request, tag, size)) {
    if (range->start == range->end) {
      writeProblem(416, fmt::format("the file has {} bytes", size), reply);
      reply.headers.push_back({"Content-Range", fmt::format("bytes */{}", size)});
      return;
    }
    reply.status = 206;
    reply.headers.push_back(
        {"Content-Range", fmt::format("bytes {}-{}/{}", range->start, range->end - 1, size)});
    whole.offset += range->start;
    whole.size = range->end - range->start;
  }
  reply.headers.push_back({"Accept-Ranges", "bytes"});
  reply.contentType = type;
  reply.file = std::move(whole);
}

}  // namespace deck
