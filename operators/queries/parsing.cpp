#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "operators/compiler/call.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/database/parameters.hpp"
#include "operators/families.hpp"
#include "operators/queries/public_fields.hpp"
#include "operators/queries/search_text.hpp"

namespace deck {
namespace {

using namespace syntax;

const Syntax& fieldsSyntax() {
  static const Syntax type = oneOf({fieldTypeNames.begin(), fieldTypeNames.end()});
  static const Syntax fields = mapOf(object({
      required("type", type, "How a value is read."),
      optional("items", type, "The same, for the items of an array."),
      optional("field", text(), "Its path; the public name by default."),
      optional("relation", text(), "The relation that leads to it, or a dotted chain of them."),
      optional("nullCheck", flag(), "`false` exempts it from `includeNulls`."),
  }));
  return fields;
}

/// Where the collection is known, a relation that it lacks is a load error, and a field a warning.
void checkPath(const Call& call, const Collection* collection, const Node& written,
               const PublicField& field) {
  for (std::size_t i = 0; collection != nullptr && i < field.relations.size(); ++i) {
    const Relation* relation = collection->relation(field.relations[i]);
    if (relation == nullptr) {
      call.error(written["relation"], unknownName("relation of " + collection->name, field.relations[i],
                                                  collection->relationNames()));
    }
    collection = relation == nullptr ? nullptr : relation->target;
  }
  if (collection != nullptr) {
    checkedField(call.compiler(), storedShape(call.compiler(), *collection), field.path,
                 written["field"] ? written["field"].place() : written.keyPlace());
  }
}

std::vector<PublicField> readFields(const Call& call) {
  const Catalog& catalog = call.compiler().program().catalog;
  const auto known = catalog.find(call["collection"].text());
  const Collection* collection = known == catalog.end() || !known->second.defined ? nullptr : &known->second;
  if (call["collection"] && collection == nullptr) {
    call.error(call["collection"], unknownName("schema", call["collection"].text(), keysOf(catalog)));
  } else if (!call["collection"] && !call["fields"]) {
    call.error({}, R"($parseFilter needs "fields" or "collection", to know which names it may take)");
  }
  std::vector<PublicField> fields =
      collection == nullptr ? std::vector<PublicField>() : publicFieldsOf(*collection);
  for (const Node& written : call.known("fields", fieldsSyntax()).members()) {
    PublicField field{std::string(written.key()),
                      fieldTypeNamed(written["type"].text()),
                      fieldTypeNamed(written["items"].text()),
                      std::string(written["field"].text(written.key())),
                      {},
                      written["nullCheck"].flag(true)};
    for (std::string_view chain = written["relation"].text(); !chain.empty();) {
      field.relations.emplace_back(takeUntil(chain, '.'));
    }
    checkPath(call, collection, written, field);
    std::erase_if(fields, [&](const PublicField& declared) { return declared.name == field.name; });
    fields.push_back(std::move(field));
  }
  return fields;
}

Result<bool> readFlag(Arena& arena, std::string_view name, Value value) {
  const Value flag = value.isString() && value.isTruthy()
                         ? convertText(arena, value.asString(), types::boolean)
                         : Value::boolean(value.isTruthy());
  return flag.isMissing() ? Result<bool>(fieldError(name, "must be true or false")) : flag.asBoolean();
}

Expression buildParseFilter(Call& call) {
  const auto& fields = call.compiler().arena().make<std::vector<PublicField>>(readFields(call));
  const Expression typed = call.expression("text");
  const Expression timezone = call.expression("timezone");
  if (const Result<TimeZone> zone = TimeZone::named(timezone.constant()); !zone.ok()) {
    call.error(call["timezone"], zone.error().message);
  } else if (typed.constant().isString()) {
    const auto parsed = parseFilterExpression(call.compiler().arena(), typed.constant().asString(),
                                              {fields, *zone, currentInstant()});
    if (!parsed.ok()) {
      call.error(call["text"], parsed.error().message);
    }
  }
  return call.make([&fields, typed, timezone,
                    includeNulls = call.expression("includeNulls")](Context& context) -> Result<Value> {
    DECK_TRY(const Value source, typed(context));
    DECK_TRY(const Value zoneName, timezone(context));
    DECK_TRY(const Value nulls, includeNulls(context));
    FilterExpressionSettings settings{.fields = fields, .now = context.now()};
    DECK_TRY(settings.zone, TimeZone::named(zoneName));
    DECK_TRY(settings.includeNulls, readFlag(context.arena(), "includeNulls", nulls));
    return parseFilterExpression(context.arena(), source.isString() ? source.asString() : "", settings);
  });
}

SearchVocabulary readVocabulary(const Call& call) {
  static const Key field = optional("field", text(), "Its path; the name by default.");
  static const Syntax attributes = mapOf(object({
      required("type", oneOf({"text", "keyword", "number", "count", "age"}),
               "How its value is read and compared."),
      field,
      optional("aliases", mapOf(literal(types::scalar)), "Other spellings of a keyword's values."),
  }));
  const std::size_t mistakes = call.compiler().diagnostics().count(Severity::error);
  SearchVocabulary vocabulary{
      call.known("terms", listOf(text())).value(), call.known("attributes", attributes).value(),
      call.known("flags", mapOf(object({field}))).value(), call.known("shortcuts", mapOf(text())).value()};
  const auto hasType = [](const Member& attribute) { return attribute.value.get("type").isString(); };
  if (call.compiler().diagnostics().count(Severity::error) > mistakes ||
      !std::ranges::all_of(vocabulary.attributes.members(), hasType)) {
    return {};
  }
  return vocabulary;
}

/// Tries each shortcut, and each context and report that is written out.
void checkDefinitions(const Call& call, SearchVocabulary vocabulary, const Expression& contexts,
                      const Expression& reports) {
  vocabulary.contexts = contexts.constant();
  vocabulary.reports = contexts.isConstant() ? reports.constant() : Value();
  vocabulary.now = currentInstant();
  const auto tryAll = [&](std::string_view parameter, char sign, Value definitions) {
    for (const Member& definition : definitions.members()) {
      Arena scratch;
      if (const auto parsed =
              parseSearchText(scratch, scratch.copy(fmt::format("{}{}", sign, definition.key)), vocabulary);
          !parsed.ok()) {
        call.warning(call[parameter][definition.key], parsed.error().message);
      }
    }
  };
  tryAll("shortcuts", '+', vocabulary.shortcuts);
  tryAll("contexts", '@', vocabulary.contexts);
  tryAll("reports", ':', vocabulary.reports);
}

Expression buildParseSearch(Call& call) {
  const SearchVocabulary written = readVocabulary(call);
  const Expression contexts = call.expression("contexts");
  const Expression reports = call.expression("reports");
  checkDefinitions(call, written, contexts, reports);
  const Shape parts = Shape::closedObject(
      {{"filter", {types::object}}, {"context", {types::object}}, {"uses", Shape::arrayOf({types::string})}});
  return call.make(parts,
                   [=, typed = call.expression("text"),
                    active = call.expression("activeContext")](Context& context) -> Result<Value> {
                     SearchVocabulary vocabulary = written;
                     DECK_TRY(const Value source, typed(context));
                     DECK_TRY(vocabulary.contexts, contexts(context));
                     DECK_TRY(vocabulary.reports, reports(context));
                     DECK_TRY(const Value activeName, active(context));
                     vocabulary.activeContext = activeName.isString() ? activeName.asString() : "";
                     vocabulary.now = context.now();
                     return parseSearchText(context.arena(), source.isString() ? source.asString() : "",
                                            vocabulary);
                   });
}

}  // namespace

void addParsingOperators(OperatorRegistry& registry) {
  const Key typed =
      required("text", input(types::string | types::nothing), "What the user has typed; missing is blank.");
  registry.add(
      "Users' queries",
      {
          .name = "$parseFilter",
          .summary = "The filter, for `$dynamic`, of an expression such as `stars > 2 && tags = home`. Blank "
                     "text gives `{}`. "
                     "A mistake is a `validationError` with its position.",
          .argument = object({
              typed,
              optional("fields", expression(types::object),
                       "The names that may be used, each `{type, items?, field?, relation?, nullCheck?}`. "
                       "Known at load."),
              optional("collection", text(),
                       "Also offers each declared field of this collection that isn't hidden."),
              optional("timezone", input(types::string), "The IANA zone for dates; UTC by default."),
              optional("includeNulls", expression(),
                       "Lets null, missing and the lack of a related document pass every comparison."),
          }),
          .gives = types::object,
          .example = R"({"$parseFilter": {"text": "Stars > 2", "fields": {"stars": {"type": "integer"}}}})",
          .result = R"({"stars": {"$gt": 2}})",
          .build = buildParseFilter,
          .failsWith = ErrorKind::validation,
      });
  registry.add(
      "Users' queries",
      {
          .name = "$parseSearch",
          .summary = "What the text of a search box asks for: a `filter` for `$dynamic`, the `context` "
                     "action for the app to "
                     "store, and the attributes that it `uses`.",
          .argument = object({
              typed,
              required(
                  "terms", expression(types::array),
                  "The fields in which a bare word has to occur. This and the next three are known at load."),
              optional("attributes", expression(types::object),
                       "For `name:value`: each `{type, field?, aliases?}`, of type `text`, `keyword`, "
                       "`number`, `count` (a whole number from 0 up) or `age`."),
              optional(
                  "flags", expression(types::object),
                  "Each `{field?}`. Documents where it is true are left out, unless the text has `+name`."),
              optional("shortcuts", expression(types::object), "The text that each `+name` stands for."),
              optional("contexts", expression(types::object), "The text that each `@name` stands for."),
              optional("reports", expression(types::object), "The text that each `:name` stands for."),
              optional("activeContext", input(types::string),
                       "The context that applies where the text has no `@`."),
          }),
          .gives = types::object,
          .example =
              R"({"$parseSearch": {"text": "stars:>=2", "terms": ["text"], "attributes": {"stars": {"type": "number"}}}})",
          .result = R"({"filter": {"stars": {"$gte": 2}}, "context": {"action": "keep"}, "uses": ["stars"]})",
          .build = buildParseSearch,
          .failsWith = ErrorKind::validation,
      });
}

}  // namespace deck
