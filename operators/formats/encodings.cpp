#include <fmt/core.h>

#include "core/tasks/memory.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/security/bytes.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildEncode(Call& call) {
  return call.make(
      [value = call.expression("value"), encoding = call["as"].text()](Context& context) -> Result<Value> {
        DECK_TRY(const Value given, value(context));
        if (given.isMissing() || (given.isNull() && encoding != "json")) {
          return given;
        }
        const std::string text =
            given.isString() && encoding != "json" ? std::string(given.asString()) : toJson(given);
        if (encoding == "json") {
          return Value::string(context.arena(), text);
        }
        TextMeter meter;
        meter.count(text.size() * 3);
        return Value::string(context.arena(),
                             encoding == "url" ? percentEncode(text) : encodeBytes(text, encoding));
      });
}

bool hasWholeEscapes(std::string_view text) {
  for (std::size_t at = text.find('%'); at != std::string_view::npos; at = text.find('%', at + 1)) {
    if (text.size() < at + 3 || !isHexDigit(text[at + 1]) || !isHexDigit(text[at + 2])) {
      return false;
    }
  }
  return true;
}

Result<Value> decoded(Arena& arena, std::string_view text, std::string_view encoding) {
  if (encoding == "json") {
    return parseJson(arena, text);
  }
  std::optional<std::string> bytes;
  if (encoding != "url") {
    bytes = decodeBytes(text, encoding);
  } else if (hasWholeEscapes(text)) {
    bytes = percentDecode(text);
  }
  if (!bytes || !isValidUtf8(*bytes)) {
    return validationError(bytes ? "what is decoded is not text in UTF-8"
                                 : fmt::format("the text can't be decoded as {}", encoding));
  }
  return Value::string(arena, *bytes);
}

Expression buildDecode(Call& call) {
  const Expression value = call.expression("value");
  const std::string_view encoding = call["as"].text();
  Shape shape = call.plainShape();
  if (encoding != "json") {
    shape.types = types::string | value.shape().types.without(value.shape().properTypes());
  }
  return call.make(shape, [value, encoding](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, value(context));
    return given.isNothing() ? given : decoded(context.arena(), given.asString(), encoding);
  });
}

}  // namespace

void addEncodingOperators(OperatorRegistry& registry) {
  const Key as = required("as", oneOf({"base64", "base64url", "hex", "url", "json"}),
                          "`url` is percent-encoding, in which `+` is no space.");
  registry.add("Formats",
               {
                   .name = "$encode",
                   .summary = "A value in an encoding. `base64url` has no padding.",
                   .argument = object({required("value", expression(),
                                                "One that is no string counts as its JSON. Missing passes "
                                                "through, and so does null, except into `json`."),
                                       as}),
                   .gives = types::string | types::nothing,
                   .example = R"({"$encode": {"value": "ann:secret", "as": "base64"}})",
                   .result = R"("YW5uOnNlY3JldA==")",
                   .build = buildEncode,
               });
  registry.add("Formats",
               {
                   .name = "$decode",
                   .summary = "The text, or for `json` the value, that an encoding spells. Anything else, "
                              "and bytes that are not UTF-8, is a `validationError`.",
                   .argument = object({required("value", expression(types::string | types::nothing),
                                                "Missing and null pass through."),
                                       as}),
                   .example = R"({"$decode": {"value": "[1, 2]", "as": "json"}})",
                   .result = "[1, 2]",
                   .build = buildDecode,
                   .quotesInput = true,
                   .failsWith = ErrorKind::validation,
               });
}

}  // namespace deck
