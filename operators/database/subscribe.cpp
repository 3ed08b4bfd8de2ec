#include <fmt/core.h>

#include <algorithm>

#include "operators/database/parameters.hpp"
#include "operators/database/subscription.hpp"
#include "operators/families.hpp"

namespace deck {
namespace {

using namespace syntax;

void warnIfEmpty(const Call& call, const Node& onChange) {
  if (onChange.value().isNull() || (onChange.isPlainObject() && !onChange.value().isTruthy())) {
    call.warning(onChange,
                 fmt::format(R"(this sends {} for every change; leave "onChange" out to send the document)",
                             onChange.value().isNull() ? "nothing" : "{}"));
  }
}

Expression buildSubscribe(Call& call) {
  Collection& collection = collectionOf(call);
  collection.watched = true;
  Compiler& compiler = call.compiler();
  auto& wanted = compiler.arena().make<SubscriptionTemplate>(SubscriptionTemplate{
      compiler.program(), collection, FilterTemplate(compiler, call["filter"], collection)});
  compiler.program().reads.push_back({call.name(), call.place(), &collection});
  call.effects().noteUse(collection, Action::read, call.place());
  if (call["snapshot"].flag()) {
    wanted.snapshotLimit = CountTemplate::limit(compiler, call["limit"]);
  } else if (call["limit"]) {
    call.error(call["limit"], R"("limit" bounds the snapshot, so it needs "snapshot": true)");
  }
  if (call["onChange"]) {
    const Scope::Block block(compiler.scope());
    wanted.changeSlot = compiler.scope().declare(
        "change",
        Shape::closedObject(
            {{"type", wanted.snapshotLimit ? Shape::oneOf({"snapshot", "insert", "update", "delete", "leave"})
                                           : Shape::oneOf({"insert", "update", "delete", "leave"})},
             {"document", shownShape(compiler, collection)}}));
    const std::size_t readsBefore = compiler.usage().reads().size();
    // It runs when the request has been answered.
    auto errors = std::exchange(call.effects().errors, {});
    auto answers = std::exchange(call.effects().answers, {});
    wanted.onChange = call.inBranch("onChange");
    call.effects().errors = std::move(errors);
    call.effects().answers = std::move(answers);
    warnIfEmpty(call, call["onChange"]);
    std::ranges::copy(compiler.usage().reads().subspan(readsBefore), std::back_inserter(wanted.reads));
  }
  call.effects().answers[200].addBody("text/event-stream", {types::string});
  return call.make(Shape::never(), [&wanted](Context& context) -> Result<Value> {
    DECK_TRY(std::shared_ptr<EventStream> stream, Subscription::open(wanted, context));
    return context.returning({.stream = std::move(stream)});
  });
}

}  // namespace

void addSubscribeOperator(OperatorRegistry& registry) {
  registry.add(
      "Database reads",
      {
          .name = "$dbSubscribe",
          .summary = "Ends the pipeline, and answers with a stream of Server-Sent Events: `insert`, "
                     "`update`, `delete`, and "
                     "`leave` for a document that no longer fits the filter.",
          .argument = object({
              keys::collection(),
              keys::filter(),
              optional("onChange", expression(),
                       "The event's data, instead of the document. It sees `change.type` and "
                       "`change.document`; null or "
                       "missing sends nothing."),
              optional("snapshot", flag(),
                       "Starts with a `snapshot` event: the array of the documents that match, each through "
                       "`onChange`."),
              keys::limit(),
          }),
          .example =
              R"({"$dbSubscribe": {"collection": "notes", "onChange": {"$get": "change.document.id"}}})",
          .build = buildSubscribe,
      });
}

}  // namespace deck
