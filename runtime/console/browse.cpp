#include <algorithm>

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/database/filter_template.hpp"
#include "operators/queries/public_fields.hpp"
#include "providers/planning/planner.hpp"
#include "providers/reads/reading.hpp"
#include "runtime/console/redactor.hpp"
#include "runtime/console/views.hpp"
#include "runtime/jobs/listing.hpp"

namespace deck {
namespace {

constexpr std::int64_t pageSize = 25;

/// Those that are declared, and any others that the first documents have.
Result<std::vector<PublicField>> fieldsOf(Session& session, Arena& arena, const Collection& collection) {
  std::vector<PublicField> fields = publicFieldsOf(collection);
  DECK_TRY(const auto sample, findDocuments(session, arena, {.collection = collection, .limit = pageSize}));
  for (const StoredDocument& document : sample) {
    for (const auto& [key, value] : document.value.members()) {
      if (collection.document.member(key) == nullptr &&
          std::ranges::count(fields, key, &PublicField::name) == 0) {
        fields.push_back({.name = std::string(key),
                          .type = value.isArray() ? FieldType::array : FieldType::json,
                          .path = std::string(key)});
      }
    }
  }
  return fields;
}

/// Through `$dynamic`, which keeps it off hidden fields.
Result<Filter> bindFilter(Context& context, const Config& config, const Collection& collection,
                          Value written) {
  Arena& arena = context.arena();
  Diagnostics unused;
  Compiler compiler(arena.make<Program>(), *config.operators, unused);
  const Value gated = makeObject(arena, {{"$dynamic", makeObject(arena, {{"$literal", written}})}});
  return arena.make<FilterTemplate>(compiler, Node(gated), collection).bind(context);
}

}  // namespace

Result<Value> browseCollection(Arena& arena, const Deployment& deployment, Value request) {
  const Node asked(request);
  const Catalog& catalog = deployment.config->program.catalog;
  DECK_TRY(const Collection* const collection, findDefined(catalog, asked["collection"].text()));
  Context context(deployment.environment, arena, 0);
  Session& session = context.session();
  DECK_TRY(const std::vector<PublicField> fields, fieldsOf(session, arena, *collection));
  DECK_TRY(const Value written,
           parseFilterExpression(arena, asked["filter"].text(), {.fields = fields, .now = context.now()}));
  Query query{.collection = *collection,
              .skip = std::max<std::int64_t>(asked["offset"].integer().value_or(0), 0),
              .limit = pageSize};
  DECK_TRY(query.filter, bindFilter(context, *deployment.config, *collection, written));
  DECK_TRY(const std::int64_t total, session.count(*collection, query.filter));
  DECK_TRY(const auto found, findDocuments(session, arena, query));
  DECK_TRY(const Value documents, present(session, arena, *collection, found, {}));
  return makeObject(arena, {{"total", Value::integer(total)},
                            {"pageSize", Value::integer(pageSize)},
                            {"plan", Value::string(arena, describeQuery(query))},
                            {"documents", documents}});
}

Result<Value> browseJobs(Arena& arena, const Deployment& deployment, Value request) {
  Context context(deployment.environment, arena, 0);
  DECK_TRY(const Value listed,
           listJobs(arena, context.session(), deployment.outside(), pageSize, Node(request)["name"].text()));
  return Redactor(deployment).apply(arena, listed);
}

}  // namespace deck
