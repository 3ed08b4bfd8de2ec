#include "operators/expr/translator.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

Node expand(Compiler& compiler, const Node& text) {
  const bool isWritten = text.value().isString() && !text.isFromEnv();
  const expr::NodeMaker make(compiler, isWritten ? text : Node(Value::string(""), &text.origin()));
  if (!isWritten) {
    return make.mistake(0, "the text of $expr must be a string that is written out; it can't be computed");
  }
  Result<expr::Tree> tree = expr::parse(compiler.arena(), text.text());
  if (!tree.ok()) {
    return make.mistake(tree.error().place.offset, std::move(tree.error().message));
  }
  return expr::Translator(compiler, make).translate(*tree);
}

}  // namespace

void addExprOperator(OperatorRegistry& registry) {
  registry.add("Read",
               {
                   .name = "$expr",
                   .summary = "Operators in [their short form](expressions.md), which has the syntax of the "
                              "Common Expression Language.",
                   .argument = syntax::text(),
                   .example = R"json({"$expr": "sum([1, 2, 3].filter(n, n > 1).map(n, n * 10))"})json",
                   .result = "50",
                   .expand = expand,
               });
}

}  // namespace deck
