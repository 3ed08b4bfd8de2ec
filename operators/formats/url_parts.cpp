#include "operators/formats/url_parts.hpp"

#include <fmt/core.h>

#include "core/tasks/memory.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/type_checks.hpp"

namespace deck {
namespace {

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
    addSlash();
    append(path_, segment);
    return true;
  }

  void addSlash() { path_ += path_.ends_with('/') ? "" : "/"; }

  Status addParameters(Value object) {
    for (const auto& [name, given] : object.members()) {
      for (const Value value : given.isArray() ? given.items() : std::span(&given, 1)) {
        if (value.isScalar()) {
          query_ += query_.empty() ? "" : "&";
          append(query_, Value::string(name));
          query_ += '=';
          append(query_, value);
        } else if (!value.isNothing()) {
          return fieldError(
              inQuotes(name),
              "in a URL's query or a form, it must be text, a number, a boolean or an array of those");
        }
      }
    }
    return {};
  }

  const std::string& query() const { return query_; }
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

}  // namespace

Result<std::string> UrlParts::operator()(Context& context, std::string_view base) const {
  DECK_TRY(const Value segments, path(context));
  DECK_TRY(const Value parameters, query(context));
  UrlBuilder url(base);
  for (const Value segment : segments.items()) {
    if (constexpr std::string_view problem = R"(must be text or a number, and neither empty, "." nor "..")";
        !url.addSegment(segment)) {
      return blame(context, path.shape().item(), segment, problem,
                   validationError(fmt::format("a segment of a URL's path {}", problem)));
    }
  }
  if (endsInSlash) {
    url.addSlash();
  }
  DECK_CHECK(url.addParameters(parameters));
  return url.finish();
}

Result<std::string> encodeParameters(Value object) {
  UrlBuilder url("");
  DECK_CHECK(url.addParameters(object));
  return url.query();
}

}  // namespace deck
