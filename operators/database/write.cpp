#include <fmt/core.h>

#include <algorithm>

#include "core/builders.hpp"
#include "operators/database/parameters.hpp"
#include "operators/database/shape_template.hpp"
#include "operators/database/update_template.hpp"
#include "operators/families.hpp"
#include "operators/steps.hpp"
#include "providers/writing.hpp"

namespace deck {
namespace {

using namespace syntax;
using Written = Result<std::span<StoredDocument>>;

/// What the four writing operators share: each is a transaction of its own, and takes `select`.
class Write {
 public:
  explicit Write(Call& call)
      : collection_(collectionOf(call)),
        validates_(call["validate"].flag(collection_.validates)),
        shape_(call.compiler(), collection_, call["select"]) {}

  /// The array of the documents that `write` gives.
  Result<Value> run(Context& context, FunctionRef<Written(CollectionWriter&)> write) const {
    DECK_TRY(const Shape shape, shape_.bind(context));
    Session& session = context.session();
    CollectionWriter writer(session, context.arena(), collection_, validates_, context.environment().waivers);
    Value documents;
    DECK_CHECK(session.transact([&]() -> Status {
      DECK_TRY(const auto written, write(writer));
      DECK_TRY(documents, present(session, context.arena(), collection_, written, shape));
      return {};
    }));
    return documents;
  }

 private:
  const Collection& collection_;
  bool validates_;
  ShapeTemplate shape_;
};

FilterTemplate writeFilter(Call& call) {
  Collection& collection = collectionOf(call);
  collection.rewritten = true;
  FilterTemplate filter(call.compiler(), call["filter"], collection, FilterTemplate::Use::write);
  noteRead(call.compiler(), call.name(), call.place(), collection, filter);
  return filter;
}

Expression buildInsert(Call& call) {
  collectionOf(call).defined = true;
  const Expression document = call.expression("document");
  return call.make([document, write = Write(call)](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, document(context));
    DECK_TRY(const Value stored,
             write.run(context, [&](CollectionWriter& writer) { return writer.insert({&given, 1}); }));
    return stored.items().front();
  });
}

Expression buildBatchInsert(Call& call) {
  collectionOf(call).defined = true;
  const Expression documents = call.expression("documents");
  return call.make([documents, write = Write(call)](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, documents(context));
    return write.run(context, [&](CollectionWriter& writer) { return writer.insert(given.items()); });
  });
}

Expression buildUpdate(Call& call) {
  if (call["upsert"]) {
    collectionOf(call).defined = true;
  }
  const FilterTemplate filter = writeFilter(call);
  const UpdateTemplate update(call.compiler(), call["update"]);
  const Expression upsert = call.expression("upsert");
  return call.make([filter, update, upsert, write = Write(call)](Context& context) -> Result<Value> {
    DECK_TRY(const Filter bound, filter.bind(context));
    DECK_TRY(const Update changes, update.bind(context));
    DECK_TRY(const Value fresh, upsert(context));
    return write.run(context, [&](CollectionWriter& writer) -> Written {
      DECK_TRY(const auto updated, writer.update(bound, changes));
      return updated.empty() && fresh.isObject() ? writer.insert({&fresh, 1}) : updated;
    });
  });
}

Expression buildDelete(Call& call) {
  return call.make([filter = writeFilter(call), write = Write(call)](Context& context) -> Result<Value> {
    DECK_TRY(const Filter bound, filter.bind(context));
    return write.run(context, [&](CollectionWriter& writer) { return writer.remove(bound); });
  });
}

Expression buildTransaction(Call& call) {
  Steps operations;
  for (const Node& operation : stepNodes(call.compiler(), call["operations"])) {
    const auto isStepKey = [](const Member& member) { return stepSyntax().key(member.key) != nullptr; };
    const bool isStep = operation["value"] && std::ranges::all_of(operation.value().members(), isStepKey);
    operations.steps.push_back(compileStep(
        call.compiler(), isStep ? readStep(call.compiler(), operation) : WrittenStep{.value = operation}));
  }
  return call.make([operations](Context& context) -> Result<Value> {
    Value results;
    DECK_CHECK(inTransaction(context, [&]() -> Status {
      ArrayBuilder values(context.arena(), operations.steps.size());
      for (const Step& step : operations.steps) {
        DECK_TRY(const Value value, step(context));
        values.add(value);
      }
      results = values.finish();
      return {};
    }));
    return results;
  });
}

}  // namespace

void addWriteOperators(OperatorRegistry& registry) {
  const Key validate = optional(
      "validate", flag(), "Fills in defaults and checks the schema. The schema's `validate` by default.");
  const Key filter = required("filter", written(Syntax::Grammar::filter),
                              "Which documents. Only a written `{}` or `null` means all.");
  registry.add(
      "Database writes",
      {
          .name = "$dbInsert",
          .summary = "Stores a document, and gives it as stored. A missing key is generated.",
          .argument =
              object({keys::collection(), required("document", input(types::object), "The new document."),
                      validate, keys::select()}),
          .gives = types::object,
          .example =
              R"({"$dbInsert": {"collection": "notes", "document": {"id": "d", "text": "Call home"}}})",
          .result = R"({"id": "d", "text": "Call home"})",
          .build = buildInsert,
      });
  registry.add(
      "Database writes",
      {
          .name = "$dbBatchInsert",
          .summary = "Stores several documents, all or none, and gives them as stored.",
          .argument =
              object({keys::collection(), required("documents", input(types::array), "The new documents."),
                      validate, keys::select()}),
          .gives = types::array,
          .example =
              R"({"$dbBatchInsert": {"collection": "notes", "documents": [{"id": "d"}, {"id": "e"}]}})",
          .result = R"([{"id": "d"}, {"id": "e"}])",
          .build = buildBatchInsert,
      });
  registry.add(
      "Database writes",
      {
          .name = "$dbUpdate",
          .summary = "Changes every document that matches, all or none, and gives them as they are then.",
          .argument = object({
              keys::collection(),
              filter,
              required("update", written(Syntax::Grammar::update),
                       "The fields to set, or to change with `$inc`, `$push` and their kin."),
              optional("upsert", input(types::object), "The document to insert where none matches."),
              validate,
              keys::select(),
          }),
          .gives = types::array,
          .example =
              R"({"$dbUpdate": {"collection": "notes", "filter": {"id": "a"}, "update": {"stars": {"$inc": 1}}, "select": ["stars"]}})",
          .result = R"([{"stars": 3}])",
          .build = buildUpdate,
      });
  registry.add(
      "Database writes",
      {
          .name = "$dbDelete",
          .summary = "Deletes every document that matches, all or none, and gives them.",
          .argument = object({keys::collection(), filter, keys::select()}),
          .gives = types::array,
          .example = R"({"$dbDelete": {"collection": "notes", "filter": {"stars": null}, "select": ["id"]}})",
          .result = R"([{"id": "c"}])",
          .build = buildDelete,
      });
  registry.add(
      "Database writes",
      {
          .name = "$transaction",
          .summary =
              "Runs operations as one serializable transaction, and gives the array of their values. An "
              "error, or a "
              "`$return` of 400 or more, undoes them all. Inside another transaction it is a savepoint.",
          .argument = object({
              required("operations", written(Syntax::Grammar::steps),
                       "Expressions or steps. Their names stay visible afterwards."),
              optional("onError", oneOf({"rollback"}), "`rollback`, which is also the default."),
          }),
          .shorthand = "operations",
          .gives = types::array,
          .example =
              R"({"$transaction": [{"$dbDelete": {"collection": "notes", "filter": {"id": "c"}, "select": []}}, {"$dbCount": {"collection": "notes"}}]})",
          .result = "[[{}], 2]",
          .build = buildTransaction,
      });
}

}  // namespace deck
