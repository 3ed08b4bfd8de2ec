#include "runtime/deck.hpp"

#include "operators/compiler/call.hpp"
#include "runtime/cli/command_line.hpp"

namespace deck {

CommandLine::CommandLine() : extensions_(std::make_unique<Extensions>()) {}

CommandLine::~CommandLine() = default;

void CommandLine::addOperator(std::string_view name, std::string_view summary, Operator evaluate) {
  const auto build = [evaluate = std::move(evaluate)](Call& call) {
    return call.make([evaluate, argument = call.expression()](Context& context) -> Result<Value> {
      DECK_TRY(const Value value, argument(context));
      return evaluate(context.arena(), value);
    });
  };
  extensions_->operators.add("Added", {.name = texts_.copy(name),
                                       .summary = texts_.copy(summary),
                                       .argument = syntax::expression(),
                                       .build = build});
}

ProviderRegistry& CommandLine::providers() {
  return extensions_->providers;
}

int CommandLine::run(int argc, const char* const* argv) const {
  return runCommandLine(argc, argv, *extensions_);
}

}  // namespace deck
