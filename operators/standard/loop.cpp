#include "operators/standard/loop.hpp"

#include <algorithm>

#include "core/tasks/task.hpp"

namespace deck {

Syntax loopSyntax(std::vector<Key> others) {
  using namespace syntax;
  others.insert(others.begin(), required("over", expression(types::array | types::nothing),
                                         "The array; missing and null are empty."));
  others.push_back(
      optional("as", text(), "The name of the item; `item` by default. Its position is `index`."));
  return object(std::move(others));
}

Loop::Loop(Call& call, std::string_view bodyName, Body kind) : over_(call.expression("over")) {
  Compiler& compiler = call.compiler();
  Scope& scope = compiler.scope();
  // In an `$expr`, only a name that is written hides a variable of the config's.
  const bool leavesIndex =
      call.written().origin().spelling != nullptr && scope.find("index") && !scope.isPosition("index");
  const Scope::Block block(scope);
  const Compiler::Branch branch(compiler);
  indexSlot_ = scope.declarePosition(leavesIndex ? "" : "index");
  // Each round may give the accumulator another shape.
  accumulatorSlot_ = kind == Body::reduction ? scope.declare("accumulator", call.plainShape()) : indexSlot_;
  itemSlot_ = compiler.declare(call["as"], itemShape(), "item");
  body_ = kind == Body::condition
              ? compiler.condition(call[bodyName])
              : compiler.expression(call[bodyName], kind == Body::passedOn ? call.need() : Need::always);
  endSlot_ = scope.slots();
}

Status Loop::run(Context& context, Value array, Visitor visit) const {
  std::size_t index = 0;
  for (const Value item : array.items()) {
    // Reading the clock takes as long as a small body.
    if (index % 8 == 0) {
      checkpoint();
    }
    // Steps that a branch of the body skips must not show the last item's values.
    std::ranges::fill(context.frame().subspan(itemSlot_ + 1, endSlot_ - itemSlot_ - 1), Value());
    context.slot(indexSlot_) = Value::count(index++);
    context.slot(itemSlot_) = item;
    DECK_TRY(const Value value, body_(context));
    if (!visit(item, value)) {
      break;
    }
  }
  return {};
}

}  // namespace deck
