#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/formats/url_parts.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildUrl(Call& call) {
  const Expression base = call.expression("base");
  const UrlParts parts{call.expression("path"), call.expression("query")};
  return call.make([base, parts](Context& context) -> Result<Value> {
    DECK_TRY(const Value start, base(context));
    DECK_TRY(const std::string url, parts(context, start.asString()));
    return Value::string(context.arena(), url);
  });
}

Expression buildServerOrigin(Call& call) {
  return call.make(
      [](Context& context) -> Result<Value> { return Value::string(context.environment().address); });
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
  registry.add("Formats", {
                              .name = "$serverOrigin",
                              .summary = "The address that Deck listens on. Unlike `request.origin`, no "
                                         "client has a say in it, and a job has it too.",
                              .argument = literal(types::null),
                              .gives = types::string,
                              .example = R"({"$serverOrigin": null})",
                              .result = R"("http://127.0.0.1:8080")",
                              .build = buildServerOrigin,
                          });
}

}  // namespace deck
