#include "runtime/config/declared_names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/values/json.hpp"
#include "operators/compiler/checks/comparisons.hpp"
#include "operators/compiler/checks/names.hpp"
#include "runtime/config/collections.hpp"

namespace deck {
namespace {

class DeclaredNames {
 public:
  DeclaredNames(Compiler& compiler, const Collection& collection)
      : compiler_(compiler), collection_(collection) {}

  void checkSchema(const Node& schema) {
    for (const Node& index : schema["indexes"].items()) {
      for (const Node& name : index["fields"].items()) {
        fieldOf(collection_, Node(Value::string(indexedField(collection_, index, name)), &name.origin()));
      }
    }
    for (const Node& relation : schema["relations"].members()) {
      const Collection& target = *collection_.relation(relation.key())->target;
      checkLink(relation["to"].place(), fieldOf(collection_, relation["from"]),
                fieldOf(target, relation["to"]));
    }
    checkForeignKeys(schema["fields"]);
  }

  void noteSeed(const Field& declared, Value value, Place place) {
    for (const Value item : declared.items ? value.items() : std::span<const Value>()) {
      noteSeed(*declared.items, item, place);
    }
    for (const auto& [name, member] : value.members()) {
      if (const Field* field = declared.member(name)) {
        noteSeed(*field, member, place);
      } else if (&declared == &collection_.document || !declared.fields.empty()) {
        compiler_.program().documents.writtenInto(declared).noteWrite(name, place);
      }
    }
  }

 private:
  Term fieldOf(const Collection& owner, const Node& name) {
    const Shape& stored = compiler_.program().documents.stored(owner);
    return {fmt::format("{}.{}", owner.name, name.text()), checkedField(compiler_, stored, name)};
  }

  void checkLink(Place place, const Term& from, const Term& to) {
    const Shape link = either(from.shape.without(types::array), from.shape.item());
    if (!to.shape.isAssumed && to.shape.properTypes() != TypeSet() && !mayBe(link, to.shape.properTypes())) {
      compiler_.doubt({place, "link"},
                      fmt::format("this never finds a document: {}, and {}; give both the same type",
                                  describe({from.name, link}), describe(to)));
    }
  }

  void checkForeignKeys(const Node& fields, const std::string& prefix = "") {
    for (const Node& field : fields.members()) {
      const std::string path = prefix + std::string(field.key());
      const auto key = std::ranges::find(collection_.foreignKeys, Path(path), &ForeignKey::field);
      if (key != collection_.foreignKeys.end()) {
        const Node written = field["foreignKey"];
        const Node target(Value::string(key->targetField.text()),
                          &(written["field"] ? written["field"] : written).origin());
        checkLink(written.keyPlace(), fieldOf(collection_, Node(Value::string(path), &field.origin())),
                  fieldOf(*key->target, target));
      }
      checkForeignKeys(field["fields"], path + ".");
    }
  }

  Compiler& compiler_;
  const Collection& collection_;
};

}  // namespace

void checkDeclaredNames(Compiler& compiler, const Node& database) {
  Catalog& catalog = compiler.program().catalog;
  for (const Node& schema : database["schemas"].members()) {
    DeclaredNames(compiler, mention(catalog, schema.key())).checkSchema(schema);
  }
  for (const Node& seed : database["seed"].members()) {
    const Collection& collection = mention(catalog, seed.key());
    for (const Value document : seed.value().items()) {
      DeclaredNames(compiler, collection).noteSeed(collection.document, document, seed.place());
    }
  }
}

}  // namespace deck
