#include "core/text/content_type.hpp"

#include "core/text/text.hpp"

namespace deck {

std::string mediaTypeOf(std::string_view contentType) {
  return asciiLower(trimAscii(takeUntil(contentType, ';')));
}

std::string_view parameterOf(std::string_view contentType, std::string_view name) {
  takeUntil(contentType, ';');
  while (!contentType.empty()) {
    std::string_view value = takeUntil(contentType, ';');
    if (equalsIgnoringAsciiCase(trimAscii(takeUntil(value, '=')), name)) {
      return trimAscii(value);
    }
  }
  return {};
}

bool isJsonType(std::string_view mediaType) {
  return mediaType == "application/json" || mediaType.ends_with("+json");
}

}  // namespace deck
