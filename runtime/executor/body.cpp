#include "runtime/executor/body.hpp"

#include <fmt/core.h>

#include "core/json.hpp"
#include "core/text.hpp"
#include "core/utf8.hpp"
#include "runtime/executor/target.hpp"

namespace deck {
namespace {

Error unsupported(std::string message) {
  return {ErrorKind::validation, 415, std::move(message)};
}

Result<Body> parseJsonBody(Arena& arena, std::string_view text, std::size_t maxDepth) {
  DECK_TRY(const Value value, parseJson(arena, text, maxDepth));
  return Body{value};
}

Result<Body> parseFormBody(Arena& arena, std::string_view text, std::size_t maxDepth) {
  // A bare `curl -d` sends JSON under this type.
  if (trimAscii(text).find_first_of("{[\"") == 0) {
    return parseJsonBody(arena, text, maxDepth);
  }
  if (JsonMistake ignored; text.find('=') == std::string_view::npos) {
    if (const Value scalar = parseJson(arena, text, maxDepth, ignored); !scalar.isMissing()) {
      return Body{scalar};
    }
  }
  if (!isDecodable(text)) {
    return validationError("the form is not valid UTF-8");
  }
  return Body{parseForm(arena, text), true};
}

}  // namespace

std::string mediaTypeOf(std::string_view contentType) {
  return asciiLower(trimAscii(takeUntil(contentType, ';')));
}

bool isJsonType(std::string_view mediaType) {
  return mediaType == "application/json" || mediaType.ends_with("+json");
}

Result<Body> parseBody(Arena& arena, const Request& request, std::size_t maxDepth) {
  const std::string_view text = withoutByteOrderMark(request.body);
  if (text.empty()) {
    return Body();
  }
  if (const std::string_view coding = request.header("content-encoding");
      !coding.empty() && coding != "identity") {
    return unsupported(
        fmt::format("a body with the Content-Encoding {} can't be read; send it as it is", inQuotes(coding)));
  }
  const std::string type = mediaTypeOf(request.header("content-type"));
  if (type.empty() || isJsonType(type)) {
    return parseJsonBody(arena, text, maxDepth);
  }
  if (type == "application/x-www-form-urlencoded") {
    return parseFormBody(arena, text, maxDepth);
  }
  if (!type.starts_with("text/")) {
    return unsupported(fmt::format("a body of type {} can't be read; send JSON, a URL-encoded form or text",
                                   inQuotes(type)));
  }
  if (const std::size_t valid = validUtf8Length(text); valid != text.size()) {
    const Position at = positionIn(text, valid);
    return validationError(
        fmt::format("the body is not valid UTF-8 at line {}, column {}", at.line, at.column));
  }
  return Body{Value::string(text)};
}

}  // namespace deck
