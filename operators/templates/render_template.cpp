#include <algorithm>

#include "core/text/text.hpp"
#include "operators/compiler/call.hpp"
#include "operators/families.hpp"
#include "operators/templates/template_names.hpp"
#include "operators/templates/templates.hpp"

namespace deck {
namespace {

using namespace syntax;

Expression buildRenderTemplate(Call& call) {
  const Templates* templates = call.compiler().program().templates;
  const std::vector<std::string_view> names =
      templates == nullptr ? std::vector<std::string_view>() : templates->names();
  const auto checkName = [names](Value name) -> Status {
    return std::ranges::count(names, name.asString()) > 0
               ? Status()
               : executionError(unknownName("template", name.asString(), names));
  };
  const Expression name = call.expression("template");
  if (const Status known = name.constant().isString() ? checkName(name.constant()) : Status(); !known.ok()) {
    call.error(call["template"], known.error().message);
  }
  const Expression data = call.expression("data");
  const Shape::Values possible = name.shape().values;
  for (const Value one : possible&& templates != nullptr ? std::span(*possible) : std::span<const Value>()) {
    if (one.isString()) {
      checkTemplateNames(call.compiler(), *templates, one.asString(), data.shape(), call.place());
    }
  }
  return call.make([=](Context& context) -> Result<Value> {
    DECK_TRY(const Value chosen, name(context));
    DECK_CHECK(checkName(chosen));
    DECK_TRY(const Value values, data(context));
    return templates->render(context.arena(), chosen.asString(), values);
  });
}

}  // namespace

void addTemplateOperator(OperatorRegistry& registry) {
  registry.add("Output",
               {
                   .name = "$renderTemplate",
                   .summary = "The text of one of the config's Mustache `templates`. `{{name}}` is "
                              "HTML-escaped, `{{>other}}` is a "
                              "partial, and a section is skipped for what a condition takes for false.",
                   .argument = object({
                       required("template", expression(types::string), "Its name."),
                       optional("data", expression(), "All that it can see."),
                   }),
                   .gives = types::string,
                   .example = R"({"$renderTemplate": {"template": "greeting", "data": {"name": "<you>"}}})",
                   .result = R"("<p>Hello, &lt;you&gt;</p>")",
                   .build = buildRenderTemplate,
               });
}

}  // namespace deck
