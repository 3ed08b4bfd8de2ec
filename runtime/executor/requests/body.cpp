#include "runtime/executor/requests/body.hpp"

#include <fmt/core.h>

#include "core/text/charset.hpp"
#include "core/text/content_type.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "runtime/executor/requests/target.hpp"

namespace deck {
namespace {

Error unsupported(std::string message) {
  return {ErrorKind::validation, 415, std::move(message)};
}

Result<Body> parseJsonBody(Arena& arena, std::string_view text, std::size_t maxDepth) {
  DECK_TRY(const Value value, parseJson(arena, text, maxDepth));
  return Body{value};
}

/// The value of a Content-Type's `charset`, or nothing.
std::string_view charsetOf(std::string_view contentType) {
  std::string_view value = parameterOf(contentType, "charset");
  const char quote = value.empty() ? '"' : value.front();
  return skipOneOf(value, "\"'") ? takeUntil(value, quote) : value;
}

Result<Body> parseTextBody(Arena& arena, std::string_view bytes, const Charset& charset) {
  if (const std::optional<std::string_view> text = charset.decode(arena, bytes)) {
    return Body{Value::string(withoutByteOrderMark(*text))};
  }
  if (!charset.isUtf8()) {
    return validationError("the body doesn't fit the charset that its Content-Type names");
  }
  const Position at = positionIn(bytes, validUtf8Length(bytes));
  return validationError(
      fmt::format("the body is not valid UTF-8 at line {}, column {}", at.line, at.column));
}

Result<Body> parseFormBody(Arena& arena, std::string_view text, const Charset& charset,
                           std::size_t maxDepth) {
  // A bare `curl -d` sends JSON under this type.
  if (trimAscii(text).find_first_of("{[\"") == 0) {
    return parseJsonBody(arena, text, maxDepth);
  }
  if (JsonMistake ignored; text.find('=') == std::string_view::npos) {
    if (const Value scalar = parseJson(arena, text, maxDepth, ignored); !scalar.isMissing()) {
      return Body{scalar};
    }
  }
  const Value form = parseForm(arena, text, charset);
  if (form.isMissing()) {
    return validationError(charset.isUtf8() ? "the form is not valid UTF-8"
                                            : "the form doesn't fit the charset that its Content-Type names");
  }
  return Body{form, true};
}

}  // namespace

Result<Body> parseBody(Arena& arena, const Request& request, std::string_view bytes, std::string_view coding,
                       std::size_t maxDepth) {
  const std::string_view text = withoutByteOrderMark(bytes);
  if (text.empty()) {
    return Body();
  }
  if (!coding.empty()) {
    return unsupported(fmt::format(
        "a body with the Content-Encoding {} can't be read; send it as it is, or as gzip", inQuotes(coding)));
  }
  const std::string type = mediaTypeOf(request.header("content-type"));
  if (type.empty() || isJsonType(type)) {
    return parseJsonBody(arena, text, maxDepth);
  }
  if (type == "multipart/form-data") {
    return unsupported(
        "this route takes no multipart body, since it has no input.files; send JSON or a URL-encoded form");
  }
  const bool isForm = type == "application/x-www-form-urlencoded";
  if (!isForm && !type.starts_with("text/")) {
    return unsupported(fmt::format("a body of type {} can't be read; send JSON, a URL-encoded form or text",
                                   inQuotes(type)));
  }
  // A byte-order mark outranks the label.
  const std::string_view label = text.size() < bytes.size() ? "" : charsetOf(request.header("content-type"));
  const std::optional<Charset> charset = Charset::named(label);
  if (!charset) {
    return unsupported(fmt::format("a body in the charset {} can't be read; send UTF-8", inQuotes(label)));
  }
  return isForm ? parseFormBody(arena, text, *charset, maxDepth) : parseTextBody(arena, text, *charset);
}

}  // namespace deck
