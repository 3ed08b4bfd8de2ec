#include <fmt/core.h>

#include <algorithm>

#include "core/text/stemmer.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/access/reader.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/database/cursor.hpp"
#include "operators/database/parameters.hpp"
#include "operators/database/presentation_template.hpp"
#include "operators/families.hpp"
#include "providers/reads/graph.hpp"
#include "providers/reads/search.hpp"

namespace deck {
namespace {

using namespace syntax;

/// What `$dbQuery`, `$dbPage`, `$dbFindOne` and `$dbSearch` share. A parameter that one doesn't take is just
/// absent.
class Read {
 public:
  explicit Read(Call& call)
      : program_(call.compiler().program()),
        collection_(collectionToRead(call)),
        filter_(call.compiler(), call["filter"], collection_),
        sort_(call.compiler(), call["sort"], collection_.document, storedShape(call.compiler(), collection_)),
        limit_(CountTemplate::limit(call.compiler(), call["limit"])),
        skip_(call.compiler(), call["skip"], 0),
        presentation_(call.compiler(), collection_, call["select"], call["include"]),
        place_(call.place()) {
    noteRead(call.compiler(), call.name(), place_, collection_, filter_, &sort_, limit_.sample());
  }

  const Collection& collection() const { return collection_; }
  const Shape& documentShape() const { return presentation_.shape(); }

  /// `adjust` may change the query, and says whether anything can match.
  Result<Value> run(Context& context, FunctionRef<Result<bool>(Query&)> adjust) const {
    Query query{collection_};
    DECK_TRY(query.filter, filter_.bind(context));
    DECK_TRY(query.sort, sort_.bind(context));
    DECK_TRY(const CountTemplate::Bound limit, limit_.bind(context));
    DECK_TRY(const CountTemplate::Bound skip, skip_.bind(context));
    DECK_TRY(const Presentation presentation, presentation_.bind(context));
    query.limit = limit.count;
    query.skip = *skip.count;
    DECK_TRY(const bool mayMatch, adjust(query));
    if (!mayMatch) {
      return Value::emptyArray();
    }
    Reader reader(program_, context);
    DECK_TRY(const auto found, findDocuments(reader.session(), context.arena(), query));
    noteDefaultLimit(limit, found.size(), place_);
    return present(reader.session(), context.arena(), collection_, found, presentation);
  }

  /// Gives `{items, next}`.
  Result<Value> page(Context& context, Value cursor) const {
    Query query{collection_};
    DECK_TRY(query.filter, filter_.bind(context));
    DECK_TRY(query.sort, sort_.bind(context));
    DECK_TRY(const CountTemplate::Bound limit, limit_.bind(context));
    DECK_TRY(const Presentation presentation, presentation_.bind(context));
    query.limit = limit.count;
    Reader reader(program_, context);
    DECK_TRY(query.after, readCursor(context, reader.session(), query, cursor));
    DECK_TRY(const Page found, findPage(reader.session(), context.arena(), query));
    DECK_TRY(const Value items,
             present(reader.session(), context.arena(), collection_, found.documents, presentation));
    return makeObject(
        context.arena(),
        {{"items", items}, {"next", found.hasMore ? cursorAt(context, query, found.end) : Value::null()}});
  }

 private:
  const Program& program_;
  const Collection& collection_;
  FilterTemplate filter_;
  SortTemplate sort_;
  CountTemplate limit_;
  CountTemplate skip_;
  PresentationTemplate presentation_;
  Place place_;
};

Expression buildQuery(Call& call) {
  if (!call["filter"].value().isTruthy() && !call["limit"] && call["collection"]) {
    call.warning(
        {},
        fmt::format(
            R"(with no filter and no limit, this reads the first {} documents; write a "limit", or null for all)",
            CountTemplate::defaultLimit));
  }
  const Read read(call);
  return call.make(resultListOf(read.documentShape()), [read](Context& context) {
    return read.run(context, [](Query&) -> Result<bool> { return true; });
  });
}

Expression buildPage(Call& call) {
  const Read read(call);
  const Expression after =
      call.compiler().steering(call["after"], input(types::string | types::nothing), R"("after")");
  call.compiler().program().needsSecret = true;
  const Shape shape = Shape::closedObject(
      {{"items", resultListOf(read.documentShape())}, {"next", {types::string | types::null}}});
  return call.make(shape, [read, after](Context& context) -> Result<Value> {
    DECK_TRY(const Value cursor, after(context));
    return read.page(context, cursor);
  });
}

Expression buildFindOne(Call& call) {
  const Read read(call);
  const Expression fallback = call["orElse"] ? call.inBranch("orElse") : Expression(Value::null());

  return call.make(either(read.documentShape(), fallback.shape()),
                   [read, fallback](Context& context) -> Result<Value> {
                     DECK_TRY(const Value found, read.run(context, [](Query& query) -> Result<bool> {
                       query.limit = 1;
                       return true;
                     }));
                     return found.items().empty() ? fallback(context) : found.items().front();
                   });
}

Expression buildCount(Call& call) {
  const Collection& collection = collectionToRead(call);
  const FilterTemplate filter(call.compiler(), call["filter"], collection);
  noteRead(call.compiler(), call.name(), call.place(), collection, filter);
  return call.make(
      [&program = call.compiler().program(), &collection, filter](Context& context) -> Result<Value> {
        DECK_TRY(const Filter bound, filter.bind(context));
        DECK_TRY(const std::int64_t count, Reader(program, context).session().count(collection, bound));
        return Value::integer(count);
      });
}

/// Adds the index that a search needs, and gives its signature.
std::string addSearchIndex(Call& call) {
  std::vector<Path> fields;
  for (const Node& field : call["fields"].items()) {
    fields.emplace_back(field.text());
    checkedField(call.compiler(), storedShape(call.compiler(), collectionOf(call)), field);
  }
  if (fields.empty()) {
    if (call["fields"]) {
      call.error(call["fields"], "a search needs at least one field");
    }
    return {};
  }
  std::ranges::sort(fields, {}, &Path::text);
  const std::string_view language = call["language"].text();
  if (call["language"] && std::ranges::count(stemmedLanguages(), language) == 0) {
    call.error(call["language"], unknownName("language", language, stemmedLanguages()));
    return {};
  }
  const Index index(std::move(fields), std::string(language));
  collectionOf(call).addIndex(index);
  return index.signature;
}

Expression buildSearch(Call& call) {
  const std::string signature = addSearchIndex(call);
  const Expression words = call.expression("text");
  const Expression fuzzy = call.expression("fuzzy");
  const Read read(call);
  call.compiler().program().reads.back().searchIndex = signature;
  return call.make(resultListOf(read.documentShape()), [=](Context& context) -> Result<Value> {
    DECK_TRY(const Value typed, words(context));
    DECK_TRY(const Value forgives, fuzzy(context));
    const Collection& collection = read.collection();
    const auto index = std::ranges::find(collection.indexes, signature, &Index::signature);
    if (index == collection.indexes.end()) {
      return databaseError(fmt::format("{} has to be declared, seeded or inserted into to be searched",
                                       inQuotes(collection.name)));
    }
    const std::string asked = typed.isString()    ? std::string(typed.asString())
                              : typed.isNothing() ? ""
                                                  : toJson(typed);
    std::optional<Search> search;
    return read.run(context, [&](Query& query) -> Result<bool> {
      DECK_TRY(search, prepareSearch(context.session(), collection, *index, asked, forgives.isTruthy()));
      query.search = search ? &*search : nullptr;
      return search.has_value();
    });
  });
}

const Relation& edgeOf(Call& call, const Collection& collection) {
  const Node edge = call["traverse"]["edge"];
  const Relation* relation = collection.relation(edge.text());
  if (relation == nullptr) {
    checkedField(call.compiler(), storedShape(call.compiler(), collection), edge);
    return call.compiler().arena().make<Relation>(
        Relation{.target = &collection, .from = Path(edge.text()), .to = collection.key});
  }
  if (relation->target != &collection) {
    call.error(edge, fmt::format("an edge has to lead back to {}, but this one leads to {}", collection.name,
                                 relation->target->name));
  }
  return *relation;
}

Expression buildGraph(Call& call) {
  const Collection& collection = collectionToRead(call);
  const FilterTemplate start(call.compiler(), call["start"], collection);
  const Relation& edge = edgeOf(call, collection);
  const CountTemplate maxDepth(call.compiler(), call["traverse"]["maxDepth"], 1);
  const CountTemplate limit = CountTemplate::limit(call.compiler(), call["limit"]);
  const PresentationTemplate presentation(call.compiler(), collection, call["select"]);
  noteRead(call.compiler(), call.name(), call.place(), collection, start);
  Shape document = presentation.shape();
  if (call["depthField"]) {
    document = mergedShape(document, Shape::closedObject({{call["depthField"].text(), {types::integer}}}));
  }
  return call.make(resultListOf(document),
                   [=, &program = call.compiler().program(), &edge, depthField = call["depthField"].text(),
                    place = call.place()](Context& context) -> Result<Value> {
                     DECK_TRY(const Filter origins, start.bind(context));
                     DECK_TRY(const CountTemplate::Bound depth, maxDepth.bind(context));
                     DECK_TRY(const CountTemplate::Bound most, limit.bind(context));
                     DECK_TRY(const Presentation kept, presentation.bind(context));
                     Reader reader(program, context);
                     DECK_TRY(const Reached reached, traverse(reader.session(), context.arena(),
                                                              {edge, origins, *depth.count, most.count}));
                     noteDefaultLimit(most, reached.documents.size(), place);
                     DECK_TRY(const Value documents, present(reader.session(), context.arena(), *edge.target,
                                                             reached.documents, kept));
                     if (depthField.empty()) {
                       return documents;
                     }
                     ArrayBuilder marked(context.arena(), reached.depths.size());
                     for (const Value document : documents.items()) {
                       marked.add(withMember(context.arena(), document, depthField,
                                             Value::integer(reached.depths[marked.size()])));
                     }
                     return marked.finish();
                   });
}

}  // namespace

void addQueryOperators(OperatorRegistry& registry) {
  registry.add(
      "Database reads",
      {
          .name = "$dbQuery",
          .summary = "The array of the documents that match.",
          .argument = object({keys::collection(), keys::filter(), keys::select(), keys::sort(), keys::limit(),
                              keys::skip(), keys::include()}),
          .gives = types::array,
          .example =
              R"({"$dbQuery": {"collection": "notes", "filter": {"stars": {"$gte": 2}}, "sort": {"stars": "desc"}, "select": ["id"]}})",
          .result = R"([{"id": "b"}, {"id": "a"}])",
          .build = buildQuery,
      });
  registry.add(
      "Database reads",
      {
          .name = "$dbPage",
          .summary = "A page of the documents that match, as `{items, next}`. `next` is the "
                     "[cursor](filters.md#cursors) of the following page, or null at the end.",
          .argument = object({keys::collection(), keys::filter(), keys::select(), keys::sort(), keys::limit(),
                              optional("after", input(types::string | types::nothing),
                                       "The `next` of the page before; by default, this is the first."),
                              keys::include()}),
          .gives = types::object,
          .example =
              R"({"$dbPage": {"collection": "notes", "sort": {"stars": "asc nulls last"}, "limit": 3, "select": ["id"]}})",
          .result = R"({"items": [{"id": "a"}, {"id": "b"}, {"id": "c"}], "next": null})",
          .build = buildPage,
          .failsWith = ErrorKind::validation,
      });
  registry.add(
      "Database reads",
      {
          .name = "$dbFindOne",
          .summary = "The first document that matches, else `orElse`, else null.",
          .argument = object(
              {keys::collection(), keys::filter(), keys::select(), keys::sort(), keys::include(),
               optional("orElse", expression(), "Evaluated only where nothing matches; often a `$return`.")}),
          .example = R"({"$dbFindOne": {"collection": "notes", "filter": {"id": "a"}, "select": ["text"]}})",
          .result = R"({"text": "Water the ferns"})",
          .build = buildFindOne,
      });
  registry.add(
      "Database reads",
      {
          .name = "$dbCount",
          .summary = "How many documents match, with no limit.",
          .argument = object({keys::collection(), keys::filter()}),
          .gives = types::integer,
          .example = R"({"$dbCount": {"collection": "notes", "filter": {"tags": {"$contains": "home"}}}})",
          .result = "2",
          .build = buildCount,
      });
  registry.add(
      "Database reads",
      {
          .name = "$dbSearch",
          .summary = "The documents that hold every word of a text, best first, whatever the case and "
                     "accents. The text is "
                     "only words, never syntax; with no word, nothing is found.",
          .argument = object({
              keys::collection(),
              required("text", input(types::scalar | types::nothing), "What to look for."),
              required("fields", listOf(text()),
                       "The strings and arrays of strings to look in. An index is kept for them."),
              optional("fuzzy", expression(),
                       "Also takes words that start so and, from four letters on, words with one typo."),
              keys::filter(),
              keys::select(),
              keys::limit(),
              keys::skip(),
              keys::include(),
              optional(
                  "language", text(),
                  "Such as `english`: words then count by their stems, so that `libraries` finds `library`."),
          }),
          .gives = types::array,
          .example =
              R"({"$dbSearch": {"collection": "notes", "text": "fenrs", "fields": ["text"], "fuzzy": true, "select": ["id"]}})",
          .result = R"([{"id": "a"}])",
          .build = buildSearch,
      });
  registry.add(
      "Database reads",
      {
          .name = "$dbGraph",
          .summary = "What can be reached from some documents, without them: each once, by depth and then in "
                     "insertion order.",
          .argument = object({
              keys::collection(),
              required("start", written(Syntax::Grammar::filter), "Which documents to start from."),
              required(
                  "traverse",
                  object({
                      required("edge", text(),
                               "A relation, or a field that holds a key or an array of keys."),
                      required("maxDepth", expression(), "How many edges to follow at most."),
                  }),
                  "`{edge, maxDepth}`: a relation or a field of keys, and how many steps to take along it."),
              optional("depthField", text(), "Adds each document's depth under this name."),
              keys::select(),
              keys::limit(),
          }),
          .gives = types::array,
          .example =
              R"({"$dbGraph": {"collection": "notes", "start": {"id": "a"}, "traverse": {"edge": "next", "maxDepth": 5}, "select": ["id"], "depthField": "hops"}})",
          .result = R"([{"id": "b", "hops": 1}, {"id": "c", "hops": 2}])",
          .build = buildGraph,
      });
}

}  // namespace deck
