#include "runtime/executor/uploads/multipart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

constexpr std::size_t mostHeaderBytes = 16'384;
constexpr std::size_t longestBoundary = 200;
constexpr std::size_t longestFileName = 255;

Error malformed(std::string_view problem) {
  return validationError(fmt::format("the multipart body is malformed: {}", problem));
}

/// Browsers escape nothing with a backslash, and others a quote. So that counts only where the value goes on
/// after it.
std::string takeQuoted(std::string_view& text) {
  std::string value;
  while (!text.empty() && !skipPrefix(text, "\"")) {
    const bool isEscape = text.starts_with("\\\"") && text.find('"', 2) != std::string_view::npos;
    text.remove_prefix(isEscape ? 1 : 0);
    value += text.front();
    text.remove_prefix(1);
  }
  return value;
}

/// The first of that name, without its quotes.
std::optional<std::string> parameterIn(std::string_view header, std::string_view wanted) {
  takeUntil(header, ';');
  while (!header.empty()) {
    const std::string_view name = trimAscii(takeWhile(header, [](char one) { return !isOneOf(one, "=;"); }));
    skipPrefix(header, "=");
    header = trimAscii(header);
    std::string value = skipPrefix(header, "\"") ? takeQuoted(header) : "";
    value += trimAscii(takeUntil(header, ';'));
    if (equalsIgnoringAsciiCase(name, wanted)) {
      return value;
    }
  }
  return std::nullopt;
}

/// HTML encodes just these three, so any other percent sign stands for itself.
std::string withoutEscapes(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    const bool isEscape = text.starts_with("%22") || text.starts_with("%0D") || text.starts_with("%0A");
    plain += isEscape ? percentDecode(text.substr(0, 3)).front() : text.front();
    text.remove_prefix(isEscape ? 3 : 1);
  }
  return repairUtf8(plain);
}

std::optional<std::string> fileNameIn(std::string_view disposition) {
  std::optional<std::string> name = parameterIn(disposition, "filename");
  name = name ? std::optional(withoutEscapes(*name)) : std::nullopt;
  if (const std::optional<std::string> extended = parameterIn(disposition, "filename*")) {
    name = repairUtf8(percentDecode(extended->substr(extended->rfind('\'') + 1)));
  }
  if (!name) {
    return name;
  }
  name->erase(0, name->find_last_of("/\\") + 1);
  std::erase_if(*name, [](char byte) { return static_cast<unsigned char>(byte) < ' ' || byte == '\x7F'; });
  return shorten(*name, longestFileName);
}

Result<MultipartParser::Part> partOf(std::string_view headers) {
  MultipartParser::Part part;
  std::optional<std::string> name;
  while (!headers.empty()) {
    std::string_view line = takeUntil(headers, '\n');
    const std::string header = asciiLower(trimAscii(takeUntil(line, ':')));
    if (header == "content-disposition") {
      name = parameterIn(line, "name");
      part.fileName = fileNameIn(line);
    } else if (header == "content-type") {
      part.contentType = repairUtf8(trimAscii(line));
    } else if (const std::string coding = asciiLower(trimAscii(line));
               header == "content-transfer-encoding" && coding != "binary" && !coding.ends_with("bit")) {
      return malformed("a part has a Content-Transfer-Encoding; send its bytes as they are");
    }
  }
  if (!name) {
    return malformed("a part has no Content-Disposition with a name");
  }
  part.name = withoutEscapes(*name);
  return part;
}

std::size_t findIn(std::string_view text, std::string_view wanted) {
  const void* found = text.empty() ? nullptr : memmem(text.data(), text.size(), wanted.data(), wanted.size());
  return found == nullptr ? std::string_view::npos
                          : static_cast<std::size_t>(static_cast<const char*>(found) - text.data());
}

}  // namespace

Result<std::string> MultipartParser::boundaryOf(std::string_view contentType) {
  std::string boundary = parameterIn(contentType, "boundary").value_or("");
  if (boundary.empty() || boundary.size() > longestBoundary) {
    return malformed("its Content-Type names no boundary of up to 200 characters");
  }
  return boundary;
}

MultipartParser::MultipartParser(std::string_view boundary, Listener& listener)
    : listener_(listener), delimiter_(fmt::format("\r\n--{}", boundary)) {}

Result<bool> MultipartParser::readToDelimiter(std::string_view& rest) {
  const auto pass = [&](std::size_t count) {
    const std::string_view content = std::exchange(rest, rest.substr(count)).substr(0, count);
    return state_ == State::content && count > 0 ? listener_.takeContent(content) : Status();
  };
  // The two bytes after it tell a delimiter from content that only starts like one.
  const std::size_t needed = delimiter_.size() + 2;
  const std::size_t found = findIn(rest, delimiter_);
  DECK_CHECK(pass(std::min(found, rest.size() - std::min(rest.size(), needed - 1))));
  if (rest.size() < needed) {
    return false;
  }
  const std::string_view after = rest.substr(delimiter_.size(), 2);
  if (after != "--" && after != "\r\n" && !isOneOf(after.front(), " \t")) {
    DECK_CHECK(pass(1));
    return true;
  }
  DECK_CHECK(state_ == State::content ? listener_.endPart() : Status());
  state_ = after == "--" ? State::epilogue : State::headers;
  rest.remove_prefix(delimiter_.size());
  return true;
}

Result<bool> MultipartParser::readHeaders(std::string_view& rest) {
  constexpr std::string_view blankLine = "\r\n\r\n";
  const std::size_t end = rest.substr(0, mostHeaderBytes).find(blankLine);
  if (end == std::string_view::npos) {
    return rest.size() < mostHeaderBytes ? Result<bool>(false)
                                         : malformed("a part has over 16 KiB of headers");
  }
  DECK_TRY(Part part, partOf(rest.substr(0, end)));
  rest.remove_prefix(end + blankLine.size());
  state_ = State::content;
  DECK_CHECK(listener_.beginPart(std::move(part)));
  return true;
}

Status MultipartParser::feed(std::string_view bytes) {
  buffer_ += bytes;
  std::string_view rest = buffer_;
  for (bool hasMore = true; hasMore && state_ != State::epilogue;) {
    DECK_TRY(hasMore, state_ == State::headers ? readHeaders(rest) : readToDelimiter(rest));
  }
  buffer_.erase(0, buffer_.size() - (state_ == State::epilogue ? 0 : rest.size()));
  return {};
}

Status MultipartParser::finish() const {
  return state_ == State::epilogue ? Status() : malformed("it ends before its last boundary");
}

}  // namespace deck
