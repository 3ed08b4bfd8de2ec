
#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "operators/access/ruled_writer.hpp"
#include "operators/database/parameters.hpp"
#include "operators/database/presentation_template.hpp"
#include "operators/database/update_template.hpp"
#include "operators/database/write_checker.hpp"
#include "operators/database/write_effects.hpp"
#include "operators/families.hpp"
#include "providers/rules/protection.hpp"
#include "providers/rules/writing.hpp"

namespace deck {
namespace {

using namespace syntax;
/// The documents that a write gives, of which it keeps only what is selected, and none where nobody needs
/// them.
class Written {
 public:
  Written(Arena& arena, const Collection& collection, const Presentation& presentation, bool isNeeded)
      : arena_(arena),
        collection_(collection),
        presentation_(presentation),
        isNeeded_(isNeeded),
        kept_(arena) {}

  /// The document lives in `home`, which need not last.
  void add(Arena& home, Value document) {
    isEmpty_ = false;
    if (isNeeded_) {
      const Value selected = presentation_.kept().apply(home, collection_.document, document);
      kept_.add(&home == &arena_ ? selected : copied(selected));
    }
  }

  auto visitor() {
    return [this](Arena& home, Value document) { add(home, document); };
  }

  bool isEmpty() const { return isEmpty_; }
  Value finish() { return kept_.finish(); }

 private:
  Value copied(Value document) const {
    const std::string_view json = document.storedText();
    return json.empty() ? deepCopy(arena_, document) : Value::stored(arena_, arena_.copy(json));
  }

  Arena& arena_;
  const Collection& collection_;
  const Presentation& presentation_;
  bool isNeeded_;
  bool isEmpty_ = true;
  ArrayBuilder kept_;
};

/// What the four writing operators share: each is a transaction of its own, and takes `select`.
class Write {
 public:
  /// `written` is the shape of what it sets in each document.
  Write(Call& call, const Need& need, Shape written)
      : program_(call.compiler().program()),
        collection_(collectionOf(call)),
        validates_(call["validate"].flag(collection_.validates)),
        presentation_(call.compiler(), collection_, call["select"]),
        need_(need),
        written_(call.compiler().arena().make<Shape>(std::move(written))),
        place_(call.place()) {}

  const Shape& documentShape() const { return presentation_.shape(); }

  // What a provider may group with other writes: nothing for one that will have to look into other documents.
  std::optional<LoneWrite> inserting(std::span<const Value> documents) const {
    constexpr std::size_t mostDocuments = 100;
    const bool isLone = collection_.foreignKeys.empty() && documents.size() <= mostDocuments;
    return isLone ? std::optional<LoneWrite>({collection_, nullptr, countedKeysIn(collection_, documents)})
                  : std::nullopt;
  }
  std::optional<LoneWrite> updating(const Filter& filter) const { return LoneWrite{collection_, &filter}; }
  std::optional<LoneWrite> deleting(const Filter& filter) const {
    return collection_.referencedBy.empty() ? updating(filter) : std::nullopt;
  }

  /// The array of the documents that `write` adds.
  Result<Value> run(Context& context, const std::optional<LoneWrite>& lone,
                    FunctionRef<Status(RuledWriter&, Written&)> write) const {
    DECK_TRY(const Presentation presentation, presentation_.bind(context));
    context.awaitRequest();
    const CollectionPolicy* policy = program_.policy == nullptr ? nullptr : &program_.policy->of(collection_);
    if (policy != nullptr && policy->readsUser) {
      // So that no other writer waits for it. A failure comes again where the user is needed.
      context.user(program_.user).takeFailure();
    }
    Value documents;
    Status status = context.transact(
        [&]() -> Status {
          Written written(context.arena(), collection_, presentation, context.needs(need_));
          RuledWriter writer(program_, context, collection_, validates_);
          DECK_CHECK(write(writer, written));
          documents = written.finish();
          return {};
        },
        lone && (policy == nullptr || policy->isSelfContained) ? &*lone : nullptr);
    if (!status.ok()) {
      logOwnViolations(context, status.error(), written_, place_);
      return status.takeFailure();
    }
    return documents;
  }

 private:
  const Program& program_;
  const Collection& collection_;
  bool validates_;
  PresentationTemplate presentation_;
  const Need& need_;
  const Shape& written_;
  Place place_;
};

FilterTemplate writeFilter(Call& call) {
  Collection& collection = collectionOf(call);
  collection.rewritten = true;
  FilterTemplate filter(call.compiler(), call["filter"], collection, FilterTemplate::Use::write);
  noteRead(call.compiler(), call.name(), call.place(), collection, filter);
  return filter;
}

/// The `document` of an insert, on top of what a client may set of `fromClient`.
Expression newDocument(Call& call) {
  const Expression document = call.expression("document");
  const Expression fromClient = call.expression("fromClient");
  Shape shape = WriteChecker(call).checkDocument(call["document"], document.shape(), fromClient.shape());
  if (!call["fromClient"]) {
    return document;
  }
  return call.make(
      std::move(shape),
      [document, fromClient, &declared = collectionOf(call).document](Context& context) -> Result<Value> {
        DECK_TRY(const Value sent, fromClient(context));
        DECK_TRY(const Value own, document(context));
        ObjectBuilder whole(context.arena());
        whole.setAll(withoutProtected(context.arena(), declared, sent).members());
        whole.setAll(own.members());
        return whole.finish();
      });
}

Expression buildInsert(Call& call) {
  const Expression document = newDocument(call);
  noteInsert(call, document.shape());
  const Write write(call, Need::always, document.shape());
  return call.make(write.documentShape(), [document, write](Context& context) -> Result<Value> {
    DECK_TRY(const Value given, document(context));
    DECK_TRY(const Value stored,
             write.run(context, write.inserting({&given, 1}), [&](RuledWriter& writer, Written& written) {
               return writer.insert({&given, 1}, written.visitor());
             }));
    return stored.items().front();
  });
}

Expression buildBatchInsert(Call& call) {
  const Expression documents = call.expression("documents");
  const std::vector<Node> listed = call["documents"].items();
  for (std::size_t i = 0; i < std::min(listed.size(), documents.itemShapes().size()); ++i) {
    WriteChecker(call).checkDocument(listed[i], documents.itemShapes()[i]);
  }
  const Shape each = documents.shape().item();
  if (listed.empty()) {
    WriteChecker(call).checkDocument(call["documents"], each);
  }
  noteInsert(call, each);
  const Write write(call, call.need(), each);
  return call.make(
      resultListOf(write.documentShape()), [documents, write](Context& context) -> Result<Value> {
        DECK_TRY(const Value given, documents(context));
        return write.run(context, write.inserting(given.items()), [&](RuledWriter& writer, Written& written) {
          return writer.insert(given.items(), written.visitor());
        });
      });
}

Expression buildUpdate(Call& call) {
  const FilterTemplate filter = writeFilter(call);
  const UpdateTemplate update(call.compiler(), call["update"], call.expression("fromClient"),
                              call.expression("mergePatch"));
  update.noteRenames(collectionOf(call));
  if (call["mergePatch"] && !call["fromClient"]) {
    call.error(call["mergePatch"], R"("mergePatch" says how "fromClient" is applied, so it needs that)");
  }
  const Expression upsert = call.expression("upsert");
  WriteChecker checker(call);
  Shape set = update.check(checker);
  noteUpdate(call);
  if (call["upsert"]) {
    set = either(set, checker.checkDocument(call["upsert"], upsert.shape()));
    noteInsert(call, upsert.shape());
  }
  const Write write(call, call.need(), set);
  return call.make(resultListOf(write.documentShape()),
                   [filter, update, upsert, write](Context& context) -> Result<Value> {
                     DECK_TRY(const Filter bound, filter.bind(context));
                     DECK_TRY(const Update changes, update.bind(context));
                     DECK_TRY(const Value fresh, upsert(context));
                     return write.run(context, write.updating(bound),
                                      [&](RuledWriter& writer, Written& written) -> Status {
                                        DECK_CHECK(writer.update(bound, changes, written.visitor()));
                                        return written.isEmpty() && fresh.isObject()
                                                   ? writer.insert({&fresh, 1}, written.visitor())
                                                   : Status();
                                      });
                   });
}

Expression buildDelete(Call& call) {
  const FilterTemplate filter = writeFilter(call);
  const Write write(call, call.need(), Shape::closedObject({}));
  noteDelete(call);
  return call.make(resultListOf(write.documentShape()), [filter, write](Context& context) -> Result<Value> {
    DECK_TRY(const Filter bound, filter.bind(context));
    return write.run(context, write.deleting(bound), [&](RuledWriter& writer, Written& written) {
      return writer.remove(bound, written.visitor());
    });
  });
}

}  // namespace

void addWriteOperators(OperatorRegistry& registry) {
  const Key validate = optional(
      "validate", flag(), "Fills in defaults and checks the schema. The schema's `validate` by default.");
  const Key fromClient = optional("fromClient", input(types::object),
                                  "Fields that a client has sent, which are set first. Hidden and `readOnly` "
                                  "fields, at any depth, are left as they are.");
  const Key filter = required("filter", written(Syntax::Grammar::filter),
                              "Which documents. Only a written `{}` or `null` means all.");
  registry.add(
      "Database writes",
      {
          .name = "$dbInsert",
          .summary = "Stores a document, and gives it as stored. A missing key is generated.",
          .argument =
              object({keys::collection(), required("document", input(types::object), "The new document."),
                      fromClient, validate, keys::select()}),
          .gives = types::object,
          .example =
              R"({"$dbInsert": {"collection": "notes", "document": {"id": "d", "text": "Call home"}}})",
          .result = R"({"id": "d", "text": "Call home"})",
          .build = buildInsert,
          .failsWith = ErrorKind::validation,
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
          .failsWith = ErrorKind::validation,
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
              fromClient,
              optional("mergePatch", expression(types::boolean),
                       "Applies `fromClient` as a merge patch (RFC 7396): objects merge at every level, and "
                       "null removes a field."),
              optional("upsert", input(types::object), "The document to insert where none matches."),
              validate,
              keys::select(),
          }),
          .gives = types::array,
          .example =
              R"({"$dbUpdate": {"collection": "notes", "filter": {"id": "a"}, "update": {"stars": {"$inc": 1}}, "select": ["stars"]}})",
          .result = R"([{"stars": 3}])",
          .build = buildUpdate,
          .failsWith = ErrorKind::validation,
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
}

}  // namespace deck
