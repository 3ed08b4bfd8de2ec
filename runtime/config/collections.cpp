#include "runtime/config/collections.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/rules/document.hpp"
#include "runtime/config/config_syntax.hpp"
#include "runtime/config/fields.hpp"
#include "runtime/config/policy.hpp"

namespace deck {
namespace {

using namespace syntax;

Syntax schemaSyntax() {
  return object({
      optional("description", text(), "For people."),
      optional("fields", mapOf(reference("field", fieldSyntax)), "The fields, by name."),
      optional("indexes",
               listOf(object({
                   required("fields", listOf(text()),
                            "Dotted paths. Put those that are compared for equality first, and the sort "
                            "last. One that starts with `-` descends."),
                   optional("unique", flag(), "No two documents have the same values in all of them."),
                   optional("type", oneOf({"geo"}), "`geo` serves `$near` on one `{lat, lng}` field."),
               })),
               "They follow the config at start. One on a declared array serves `$contains`, `$all`, "
               "`$containsAny` and `$tags`."),
      optional(
          "relations",
          mapOf(object({
              required("collection", text(), "Where the related documents are."),
              required("from", text(), "The field of this document; it may be an array."),
              required("to", text(), "The field of a related document that equals it, or an item of it."),
              optional("many", flag(), "`include` adds an array, instead of one document or null."),
          })),
          "Named links, for `include`, `$some`, `$none` and `$dbGraph`."),
      optional("access", accessSyntax(),
               "[Rules](access.md) that every query obeys. An action that is left out is refused; `true` "
               "allows all."),
      optional("on", triggersSyntax(),
               "[Triggers](access.md#triggers): steps that run for each document, inside the write's "
               "transaction."),
      optional("validate", flag(), "The default of `validate` for the operators that write here."),
      optional("additionalFields", flag(),
               "`false` makes validation refuse top-level fields that are not declared."),
  });
}

class SchemaReader {
 public:
  SchemaReader(const Node& schema, Catalog& catalog, Diagnostics& diagnostics)
      : schema_(schema),
        catalog_(catalog),
        collection_(mention(catalog, schema.key())),
        diagnostics_(diagnostics) {}

  void readFields() {
    collection_.hasSchema = true;
    collection_.validates = schema_["validate"].flag();
    collection_.additionalFields = schema_["additionalFields"].flag(true);
    Node primary;
    for (const Node& field : schema_["fields"].members()) {
      collection_.document.fields.push_back(readField(field, diagnostics_));
      if (field["primary"].flag() && std::exchange(primary, field)) {
        diagnostics_.error(field["primary"].keyPlace(), "only one field can be primary");
      }
      if (field.key().find('.') != std::string_view::npos) {
        diagnostics_.error(field.keyPlace(),
                           R"(a field's name can't hold a dot; declare an object with "fields" of its own)");
      }
    }
    collection_.key = Path::ofKey(primary ? primary.key() : "id");
    settleKey();
    collection_.document.summarize();
  }

  /// Needs the keys of all collections.
  void readRules() {
    readConstraints(schema_["fields"], "");
    for (const Node& index : schema_["indexes"].items()) {
      readIndex(index);
    }
    for (const Node& relation : schema_["relations"].members()) {
      collection_.relations.push_back(
          {std::string(relation.key()), &mention(catalog_, relation["collection"].text()),
           Path(relation["from"].text()), Path(relation["to"].text()), relation["many"].flag()});
    }
  }

 private:
  void settleKey() {
    const Field* key = collection_.document.member(collection_.key.text());
    if (key == nullptr) {
      // Declared or not, the key is no additional field.
      collection_.document.fields.insert(collection_.document.fields.begin(),
                                         {.name = collection_.key.text()});
      return;
    }
    collection_.countsKeys = key->type == FieldType::integer || key->type == FieldType::number;
    if (!collection_.countsKeys && key->type != FieldType::string && key->type != FieldType::json) {
      diagnostics_.error(schema_["fields"][key->name].keyPlace(), "the key must be a string or an integer");
    }
  }

  void readConstraints(const Node& fields, const std::string& prefix) {
    for (const Node& field : fields.members()) {
      const Path path(prefix + std::string(field.key()));
      if (field["primary"].flag() && !prefix.empty()) {
        diagnostics_.error(field["primary"].keyPlace(), "only a top-level field can be primary");
      }
      if (field["unique"].flag() && path != collection_.key) {
        collection_.uniques.push_back({{path}});
      }
      if (field["foreignKey"]["collection"]) {
        readForeignKey(field, path);
      }
      readConstraints(field["fields"], path.text() + ".");
      refuseConstraints(field["items"]);
    }
  }

  void refuseConstraints(const Node& field) {
    if (field["ignoreCase"].flag()) {
      diagnostics_.error(field["ignoreCase"].keyPlace(),
                         R"("ignoreCase" can't stand inside an array's items; store them through $lower)");
    }
    for (const Node& constraint : {field["primary"], field["unique"], field["foreignKey"], field["access"],
                                   field["onCreate"], field["onWrite"]}) {
      if (constraint.value().isTruthy()) {
        diagnostics_.error(constraint.keyPlace(),
                           fmt::format("{} can't stand inside an array's items; put it on the array",
                                       inQuotes(constraint.key())));
      }
    }
    for (const Node& inner : field["fields"].members()) {
      refuseConstraints(inner);
    }
    if (field["items"]) {
      refuseConstraints(field["items"]);
    }
  }

  void readForeignKey(const Node& field, const Path& path) {
    const Node written = field["foreignKey"];
    const Collection& target = mention(catalog_, written["collection"].text());
    ForeignKey key{
        .owner = &collection_, .field = path, .many = field["type"].text() == "array", .target = &target};
    key.targetField = written["field"] ? Path(written["field"].text()) : target.key;
    if (written["onDelete"].text() == "cascade") {
      key.onDelete = ForeignKey::OnDelete::cascade;
    } else if (written["onDelete"].text() == "setNull") {
      key.onDelete = ForeignKey::OnDelete::setNull;
      if ((field["required"].flag() && !key.many) || path == collection_.key) {
        diagnostics_.warning(written["onDelete"].place(),
                             "setNull would leave null in a field that needs a value");
      }
    }
    collection_.foreignKeys.push_back(std::move(key));
  }

  void readIndex(const Node& index) {
    constexpr std::size_t mostFields = 32;
    std::vector<Path> all;
    std::vector<SortKey> scalars;
    for (const Node& name : index["fields"].items()) {
      const std::string_view written = indexedField(collection_, index, name);
      const bool descends = written != name.text();
      const Path& path = all.emplace_back(written);
      const Field* field = collection_.document.at(path);
      if (field != nullptr && field->type == FieldType::array && !index["type"]) {
        collection_.addIndex({Index::Kind::elements, {path}});
      } else {
        scalars.push_back(collection_.sortKey(path));
        scalars.back().descending = descends;
      }
    }
    if (all.empty() || all.size() > (index["type"] ? 1 : mostFields)) {
      diagnostics_.error(index.place(), index["type"]
                                            ? "a geo index has one field"
                                            : fmt::format("an index has 1 to {} fields", mostFields));
      return;
    }
    if (!scalars.empty()) {
      collection_.addIndex(index["type"] ? Index(Index::Kind::geo, all) : Index::orderedBy(scalars));
    }
    if (index["unique"].flag() && std::ranges::count(collection_.uniques, all, &Unique::fields) == 0) {
      collection_.uniques.push_back({all});
    }
  }

  const Node& schema_;
  Catalog& catalog_;
  Collection& collection_;
  Diagnostics& diagnostics_;
};

void readSeed(const Node& seed, Collection& collection, Diagnostics& diagnostics) {
  collection.seed = seed.value();
  ValueSet keys;
  for (const Node& document : seed.items()) {
    const Value key = collection.key.in(document.value());
    Status status = checkStorable(document.value());
    if (status.ok() && !key.isNothing()) {
      status = keys.insert(key).second
                   ? checkKey(collection, key)
                   : fieldError(collection.key.text(), "another document of the seed has this key");
    }
    if (!status.ok()) {
      diagnostics.error(document.place(), status.error().message);
    }
  }
}

void checkLinksIn(const Node& node, const std::vector<std::string_view>& defined, Diagnostics& diagnostics) {
  for (const Node& member : node.members()) {
    const Node name = member["foreignKey"] ? member["foreignKey"]["collection"] : member["collection"];
    if (name && std::ranges::count(defined, name.text()) == 0) {
      diagnostics.error(name.place(), unknownName("collection", name.text(), defined));
    }
    checkLinksIn(member["fields"], defined, diagnostics);
  }
}

}  // namespace

Syntax databaseSyntax() {
  return object({
      optional("url", text(),
               "`sqlite:PATH`, `memory:` or `postgres://USER:PASSWORD@HOST/DATABASE`. By default, a SQLite "
               "file beside the config and named after it."),
      optional("directUrl", literal(types::string | types::null),
               "Where `url` leads to a pooler such as PgBouncer: PostgreSQL itself, for `$dbSubscribe`."),
      optional("replicas", orElse(listOf(text()), types::string | types::null),
               "The URLs of PostgreSQL standbys, for the routes with `staleReads`. A string lists them with "
               "spaces."),
      optional("durability", oneOf({"full", "normal"}),
               "With `full`, the default, an acknowledged write survives a loss of power; with `normal`, the "
               "death of the process."),
      optional("connections", integer(2, 1000),
               "The most that requests hold to PostgreSQL at once; 16 by default."),
      optional("schemas", mapOf(schemaSyntax()), "The collections, by name."),
      optional("seed", mapOf(listOf(literal(types::object))),
               "Documents for each collection, stored once, when it is created. They are not evaluated."),
      optional("migrations",
               listOf(object({
                   required("id", literal(types::string | types::integer),
                            "Its name, by which the database remembers it."),
                   optional("description", text(), "For people."),
                   required("pipeline", written(Syntax::Grammar::steps), "Its steps."),
               })),
               "Each runs once, at start, in order and in a transaction: after seeds, and before new "
               "constraints are checked."),
  });
}

std::string_view indexedField(const Collection& collection, const Node& index, const Node& entry) {
  const std::string_view name = entry.text();
  // A declared field's own name may start with a minus.
  const bool descends = !index["type"] && name.size() > 1 && name.starts_with('-') &&
                        collection.document.at(Path(name)) == nullptr;
  return name.substr(descends ? 1 : 0);
}

void readCollections(const Node& database, Catalog& catalog, Diagnostics& diagnostics) {
  const std::vector<Node> schemas = database["schemas"].members();
  const std::vector<Node> seeds = database["seed"].members();
  for (const std::vector<Node>* named : {&schemas, &seeds}) {
    for (const Node& node : *named) {
      mention(catalog, node.key()).defined = true;
      if (!isCollectionName(node.key()) && !node.keyPlace().isBuiltIn()) {
        diagnostics.error(node.keyPlace(), std::string(collectionNameRule));
      }
    }
  }
  for (const Node& schema : schemas) {
    SchemaReader(schema, catalog, diagnostics).readFields();
  }
  for (const Node& schema : schemas) {
    SchemaReader(schema, catalog, diagnostics).readRules();
  }
  for (const Node& seed : seeds) {
    readSeed(seed, mention(catalog, seed.key()), diagnostics);
  }
}

void checkCollectionLinks(const Node& database, const Catalog& catalog, Diagnostics& diagnostics) {
  const std::vector<std::string_view> defined = definedCollections(catalog);
  for (const Node& schema : database["schemas"].members()) {
    checkLinksIn(schema["fields"], defined, diagnostics);
    checkLinksIn(schema["relations"], defined, diagnostics);
  }
}

}  // namespace deck
