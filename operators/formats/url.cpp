#include <fmt/core.h>

#include "core/tasks/memory.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/type_checks.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

class UrlBuilder {
 public:
  explicit UrlBuilder(std::string_view base) {
    fragment_ = base.substr(std::min(base.find('#'), base.size()));
    base.remove_suffix(fragment_.size());
    path_ = takeUntil(base, '?');
    query_ = base;
  }

  /// False for one that would change where the path leads, or that is no text.
  bool addSegment(Value segment) {
    const bool isDots = segment.isString() && (segment.asString() == "." || segment.asString() == "..");
    if (!segment.isScalar() || isDots || (segment.isString() && !segment.isTruthy())) {
      return false;
    }
    path_ += path_.ends_with('/') ? "" : "/";
    append(path_, segment);
    return true;
  }

  /// False for one that is no text.
  bool addParameter(std::string_view name, Value value) {
    if (value.isScalar()) {
      query_ += query_.empty() ? "" : "&";
      append(query_, Value::string(name));
      query_ += '=';
      append(query_, value);
    }
    return value.isScalar() || value.isNothing();
  }

  std::string finish() const {
    return fmt::format("{}{}{}{}", path_, query_.empty() ? "" : "?", query_, fragment_);
  }

 private:
  void append(std::string& part, Value value) {
    const std::string text = value.isString() ? std::string(value.asString()) : toJson(value);
    meter_.count(path_.size() + query_.size() + text.size() * 3);
    part += percentEncode(text);
  }

  std::string path_;
  std::string query_;
  std::string_view fragment_;
  TextMeter meter_;
};

Expression buildUrl(Call& call) {
  const Expression base = call.expression("base");
  const Expression path = call.expression("path");
  const Expression query = call.expression("query");
  return call.make([base, path, query](Context& context) -> Result<Value> {
    DECK_TRY(const Value start, base(context));
    DECK_TRY(const Value segments, path(context));
    DECK_TRY(const Value parameters, query(context));
    UrlBuilder url(start.asString());
    for (const Value segment : segments.items()) {
      if (constexpr std::string_view problem = R"(must be text or a number, and neither empty, "." nor "..")";
          !url.addSegment(segment)) {
        return blame(context, path.shape().item(), segment, problem,
                     validationError(fmt::format("a segment of a URL's path {}", problem)));
      }
    }
    for (const auto& [name, given] : parameters.members()) {
      for (const Value value : given.isArray() ? given.items() : std::span(&given, 1)) {
        if (!url.addParameter(name, value)) {
          return fieldError(inQuotes(name),
                            "in a URL's query, it must be text, a number, a boolean or an array of those");
        }
      }
    }
    return Value::string(context.arena(), url.finish());
  });
}

}  // namespace

void addUrlOperator(OperatorRegistry& registry) {
  registry.add(
      "Formats",
      {
          .name = "$url",
          .summary = "A URL in which each segment and each value stays one, whatever it holds. Use it for a "
                     "`Location`.",
          .argument = object({
              required("base", expression(types::string),
                       "A URL or a path, which is taken as it is. So keep users' text out of it."),
              optional("path", expression(types::array),
                       R"(Segments to add. One that is missing, empty, `.` or `..` is a `validationError`.)"),
              optional("query", expression(types::object),
                       "Parameters to add. An array repeats one, and null leaves it out."),
          }),
          .gives = types::string,
          .example = R"({"$url": {"base": "/files", "path": ["a/b"], "query": {"tag": ["x&y", 2]}}})",
          .result = R"("/files/a%2Fb?tag=x%26y&tag=2")",
          .build = buildUrl,
          .failsWith = ErrorKind::validation,
      });
}

}  // namespace deck
