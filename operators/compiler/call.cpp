#include "operators/compiler/call.hpp"

#include <fmt/core.h>

#include "core/values/json.hpp"

namespace deck {

Call::Call(Compiler& compiler, const OperatorDefinition& definition, const Node& argument, const Need& need)
    : compiler_(compiler),
      definition_(definition),
      need_(need),
      written_(argument),
      argument_(argument),
      requestValuesBefore_(compiler.usage().requestValues()) {
  if (!definition.shorthand.empty() && !argument.isPlainObject()) {
    const Node only = underKey(definition.shorthand, argument);
    argument_ = composeObject(compiler.arena(), argument, {&only, 1});
  }
  argument_ =
      conform(compiler.arena(), argument_, definition.argument, definition.name, compiler.diagnostics());
}

Expression Call::mainPart(const Expression& part) const {
  mayGetNothing_ = mayGetNothing_ || part.shape().types.overlaps(types::nothing);
  return part;
}

Shape Call::plainShape() const {
  const TypeSet proper = definition_.gives.without(types::nothing);
  const bool isWhole = mayGetNothing_ || definition_.gives == types::any || proper == TypeSet();
  return {.types = isWhole ? definition_.gives : proper,
          .isFromRequest = compiler_.usage().requestValues() > requestValuesBefore_};
}

Expression Call::expression() const {
  return mainPart(
      compiler_.expression(argument_, definition_.argument, fmt::format("the argument of {}", name())));
}

Expression Call::expression(std::string_view parameter) const {
  const Key& key = *definition_.argument.key(parameter);
  const Syntax syntax = key.required ? key.syntax : syntax::orElse(key.syntax, types::nothing);
  const Expression compiled = compiler_.expression(argument_[parameter], syntax, inQuotes(parameter));
  return key.required ? mainPart(compiled) : compiled;
}

Node Call::known(std::string_view parameter, const Syntax& syntax) const {
  Node node = argument_[parameter];
  if (node.operation()) {
    const Expression value = compiler_.expression(node);
    if (!value.isConstant()) {
      error(node, fmt::format("{} has to be known at load: write it out, or read it from constants",
                              inQuotes(parameter)));
    }
    node = Node(value.constant(), &compiler_.arena().make<Origin>(Origin{node.place()}), node.key());
  }
  return conform(compiler_.arena(), node, syntax, inQuotes(parameter), compiler_.diagnostics());
}

std::vector<Expression> Call::operands() const {
  const std::string operand = fmt::format("each operand of {}", name());
  std::vector<Expression> operands;
  for (const Node& item : argument_.items()) {
    operands.push_back(compiler_.expression(item, *definition_.argument.each, operand));
  }
  operands.resize(definition_.argument.length.value_or(operands.size()));
  return operands;
}

void Call::error(const Node& node, std::string message) const {
  compiler_.diagnostics().error(node.place() ? node.place() : place(), std::move(message));
}

void Call::warning(const Node& node, std::string message) const {
  compiler_.diagnostics().warning(node.place() ? node.place() : place(), std::move(message));
}

std::function<Expression(Call&)> mapping(Result<Value> (*function)(Arena&, Value),
                                         Shape (*shape)(const Shape&)) {
  return [function, shape](Call& call) {
    const Expression argument = call.expression();
    return call.make(shape == nullptr ? call.plainShape() : shape(argument.shape()),
                     [function, argument](Context& context) -> Result<Value> {
                       DECK_TRY(const Value value, argument(context));
                       return function(context.arena(), value);
                     });
  };
}

}  // namespace deck
