#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "core/tasks/task.hpp"
#include "core/text/regex.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/variable_path.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr TypeSet textOrNothing = types::string | types::nothing;

/// Joins values: strings as they are, missing and null as nothing, and all else as JSON.
class TextBuilder {
 public:
  void add(Value value) {
    if (value.isString()) {
      meter_.count(out_.size() + value.asString().size());
      out_ += value.asString();
    } else if (!value.isNothing()) {
      writeJson(out_, value, meter_);
    }
  }

  Value finish(Arena& arena) const { return Value::string(arena, out_); }

 private:
  std::string out_;
  TextMeter meter_;
};

Value joined(Arena& arena, std::span<const Value> parts, std::string_view separator) {
  TextBuilder text;
  for (const Value& part : parts) {
    text.add(Value::string(&part == parts.data() ? "" : separator));
    text.add(part);
  }
  return text.finish(arena);
}

/// An empty separator stands between all code points.
Value parted(Arena& arena, std::string_view whole, std::string_view separator) {
  ArrayBuilder parts(arena);
  Pacer pacer;
  while (separator.empty() && !whole.empty()) {
    pacer.step();
    const std::string_view before = whole;
    takeCodePoint(whole);
    parts.add(Value::string(before.substr(0, before.size() - whole.size())));
  }
  while (!separator.empty()) {
    pacer.step();
    // Unlike find(), memmem() takes linear time.
    const void* found =
        whole.empty() ? nullptr : memmem(whole.data(), whole.size(), separator.data(), separator.size());
    if (found == nullptr) {
      parts.add(Value::string(whole));
      break;
    }
    const std::string_view part(whole.begin(), static_cast<const char*>(found));
    parts.add(Value::string(part));
    whole.remove_prefix(part.size() + separator.size());
  }
  return parts.finish();
}

Expression buildRenderString(Call& call) {
  const Place place = call.argument().place();
  std::vector<Expression> parts;
  for (std::string_view rest = call.argument().text(); !rest.empty();) {
    const std::size_t open = std::min(rest.find("{{"), rest.size());
    parts.emplace_back(Value::string(rest.substr(0, open)));
    if (open == rest.size()) {
      break;
    }
    const std::size_t close = rest.find("}}", open);
    if (close == std::string_view::npos) {
      call.error(call.argument(), "a {{ has no }}");
      break;
    }
    parts.push_back(
        compileVariablePath(call.compiler(), trimAscii(rest.substr(open + 2, close - open - 2)), place));
    rest.remove_prefix(close + 2);
  }
  Shape shape = call.plainShape();
  shape.isFilled = std::ranges::any_of(
      parts, [](const Expression& part) { return part.shape().literals && part.constant().isTruthy(); });
  return call.make(shape, [parts](Context& context) -> Result<Value> {
    TextBuilder text;
    for (const Expression& part : parts) {
      DECK_TRY(const Value value, part(context));
      text.add(value);
    }
    return text.finish(context.arena());
  });
}

auto transforming(std::string (*transform)(std::string_view)) {
  return [transform](Call& call) {
    return call.make([transform, argument = call.expression()](Context& context) -> Result<Value> {
      DECK_TRY(const Value value, argument(context));
      return value.isNothing() ? value : Value::string(context.arena(), transform(value.asString()));
    });
  };
}

Expression buildSplit(Call& call) {
  const Expression input = call.expression("text");
  const Expression separator = call.expression("separator");
  Shape shape = call.plainShape();
  shape.items =
      std::make_shared<const Shape>(Shape{.types = types::string, .isFromRequest = shape.isFromRequest});
  return call.make(shape, [input, separator](Context& context) -> Result<Value> {
    DECK_TRY(const Value whole, input(context));
    DECK_TRY(const Value between, separator(context));
    return whole.isNothing() ? whole : parted(context.arena(), whole.asString(), between.asString());
  });
}

Expression buildJoin(Call& call) {
  return call.make([over = call.expression("over"),
                    separator = call.expression("separator")](Context& context) -> Result<Value> {
    DECK_TRY(const Value parts, over(context));
    DECK_TRY(const Value between, separator(context));
    return joined(context.arena(), parts.items(), between.asString());
  });
}

Expression buildReplace(Call& call) {
  const SituationScope situation(call.compiler().situation());
  call.compiler().situation().expectsBraces =
      call.compiler().situation().expectsBraces || call["find"].text().starts_with("{{");
  return call.make([input = call.expression("text"), find = call.expression("find"),
                    with = call.expression("with")](Context& context) -> Result<Value> {
    DECK_TRY(const Value whole, input(context));
    DECK_TRY(const Value old, find(context));
    DECK_TRY(const Value replacement, with(context));
    if (whole.isNothing() || old.asString().empty()) {
      return whole;
    }
    const Value parts = parted(context.arena(), whole.asString(), old.asString());
    return joined(context.arena(), parts.items(), replacement.asString());
  });
}

Expression buildMatch(Call& call) {
  const Expression input = call.expression("text");
  const Expression pattern = call.expression("regex");
  std::optional<Regex> prepared;
  if (pattern.constant().isString()) {
    if (Result<Regex> compiled = Regex::compile(pattern.constant().asString()); compiled.ok()) {
      prepared = compiled.take();
    } else {
      call.error(call["regex"], compiled.error().message);
    }
  }
  return call.make([input, pattern, prepared](Context& context) -> Result<Value> {
    DECK_TRY(const Value whole, input(context));
    DECK_TRY(const Value source, pattern(context));
    DECK_TRY(const Regex regex, prepared ? *prepared : Regex::compile(source.asString()));
    return Value::boolean(whole.isString() && regex.isFoundIn(whole.asString()));
  });
}

Result<Value> asText(Arena& arena, Value value) {
  return value.isNothing() || value.isString() ? value : Value::string(arena, toJson(value));
}

Result<Value> urlEncoded(Arena& arena, Value value) {
  DECK_TRY(const Value text, asText(arena, value));
  if (text.isNothing()) {
    return text;
  }
  TextMeter meter;
  meter.count(text.asString().size() * 3);
  return Value::string(arena, percentEncode(text.asString()));
}

Result<Value> converted(Arena& arena, Value value, TypeSet wanted) {
  if (value.isNothing() || wanted.includes(value.type())) {
    return value;
  }
  if (value.isBoolean() || value.isNumber()) {
    return value.isBoolean() ? Value::integer(value.asBoolean() ? 1 : 0) : Value::boolean(value.isTruthy());
  }
  const Value result = value.isString() ? convertText(arena, value.asString(), wanted) : Value();
  if (result.isMissing()) {
    return validationError(fmt::format("{} can't be read as {}", previewJson(value), wanted.describe()));
  }
  return result;
}

void addTransformations(OperatorRegistry& registry) {
  const auto define = [&](std::string_view name, std::string_view summary, std::string_view example,
                          std::string_view result, std::string (*transform)(std::string_view)) {
    registry.add("Text", {name, summary, expression(textOrNothing), "", textOrNothing, example, result,
                          transforming(transform)});
  };
  define("$lower",
         "The text in lower case, in any script. Here and in the next three, missing and null pass through.",
         R"({"$lower": "ÉCOLE"})", R"("école")", toLower);
  define("$upper", "The text in upper case.", R"({"$upper": "straße"})", R"("STRASSE")", toUpper);
  define("$trim", "The text without white space at its ends.", R"({"$trim": "  hi "})", R"("hi")",
         [](std::string_view whole) { return std::string(trim(whole)); });
  define("$slug", "The text's words in lower case and without accents, joined by hyphens.",
         R"({"$slug": "Crème brûlée, 2 ways!"})", R"("creme-brulee-2-ways")",
         [](std::string_view whole) { return join(foldedWords(whole), "-"); });
}

void addConversions(OperatorRegistry& registry) {
  const auto define = [&](std::string_view name, std::string_view summary, TypeSet gives,
                          std::string_view example, std::string_view result,
                          Result<Value> (*convert)(Arena&, Value)) {
    registry.add("Text",
                 {name, summary, expression(), "", gives | types::nothing, example, result, mapping(convert),
                  true, gives == types::string ? std::nullopt : std::optional(ErrorKind::validation)});
  };
  define("$toString",
         "A string as it is, and any other value as JSON. Here and in the next two, missing and null pass "
         "through.",
         types::string, R"({"$toString": 1.5})", R"("1.5")", asText);
  define("$toNumber",
         "The number that a text spells, or 1 or 0 for a boolean. Other text is a `validationError`.",
         types::number, R"({"$toNumber": "-2.5"})", "-2.5",
         [](Arena& arena, Value value) { return converted(arena, value, types::number); });
  define("$toBoolean",
         "`true` or `1`, `false` or `0` as a boolean; a number is true unless it is 0. Other text is a "
         "`validationError`.",
         types::boolean, R"({"$toBoolean": "false"})", "false",
         [](Arena& arena, Value value) { return converted(arena, value, types::boolean); });
}

}  // namespace

void addTextOperators(OperatorRegistry& registry) {
  const Key input = required("text", expression(textOrNothing), "The text. Missing and null pass through.");
  registry.add("Text", {
                           .name = "$renderString",
                           .summary = "The text with each `{{path}}` replaced by that variable path's value. "
                                      "Missing and null give nothing. "
                                      "Nothing is escaped.",
                           .argument = text(),
                           .gives = types::string,
                           .example = R"({"$renderString": "{{request.method}} request"})",
                           .result = R"("POST request")",
                           .build = buildRenderString,
                       });
  addTransformations(registry);
  registry.add("Text", {
                           .name = "$split",
                           .summary = "The parts of a text.",
                           .argument = object({input, required("separator", expression(types::string),
                                                               "An empty one splits into code points.")}),
                           .gives = types::array | types::nothing,
                           .example = R"({"$split": {"text": "a,b,", "separator": ","}})",
                           .result = R"(["a", "b", ""])",
                           .build = buildSplit,
                       });
  registry.add("Text",
               {
                   .name = "$join",
                   .summary = "The items as one text, each written as `$renderString` would.",
                   .argument = object({
                       required("over", expression(types::array | types::nothing),
                                "The array; missing and null are empty."),
                       required("separator", expression(types::string), "What goes between two items."),
                   }),
                   .gives = types::string,
                   .example = R"({"$join": {"over": ["a", 1], "separator": "-"}})",
                   .result = R"("a-1")",
                   .build = buildJoin,
               });
  registry.add("Text", {
                           .name = "$replace",
                           .summary = "The text with every occurrence of another replaced.",
                           .argument = object({
                               input,
                               required("find", expression(types::string), "Plain text, not a pattern."),
                               required("with", expression(types::string), "What takes its place."),
                           }),
                           .gives = textOrNothing,
                           .example = R"({"$replace": {"text": "a.b.c", "find": ".", "with": "/"}})",
                           .result = R"("a/b/c")",
                           .build = buildReplace,
                       });
  registry.add("Text", {
                           .name = "$match",
                           .summary = "Whether a regular expression is found in the text.",
                           .argument = object({
                               required("text", expression(textOrNothing), "Missing and null match nothing."),
                               required("regex", expression(types::string),
                                        "In RE2's syntax. A bad one from data is a `validationError`."),
                           }),
                           .gives = types::boolean,
                           .example = R"({"$match": {"text": "Deck", "regex": "(?i)^deck$"}})",
                           .result = "true",
                           .build = buildMatch,
                           .quotesInput = true,
                       });
  registry.add("Text", {
                           .name = "$urlEncode",
                           .summary = "The text, or a number, percent-encoded for one segment of a path or "
                                      "one value of a query string. Missing and null pass through.",
                           .argument = expression(textOrNothing | types::number),
                           .gives = textOrNothing,
                           .example = R"({"$urlEncode": "tea & café/2"})",
                           .result = R"("tea%20%26%20caf%C3%A9%2F2")",
                           .build = mapping(urlEncoded),
                       });
  addConversions(registry);
}

}  // namespace deck
