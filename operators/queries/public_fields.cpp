#include "operators/queries/public_fields.hpp"

namespace deck {
namespace {

void addFields(const Field& object, const std::string& prefix, std::vector<PublicField>& fields) {
  for (const Field& field : object.fields) {
    const std::string path = prefix + field.name;
    if (!field.holdsHidden && !field.holdsReadRule) {
      fields.push_back({path, field.type, field.items ? field.items->type : FieldType::json, path});
    }
    if (!field.hidden && !field.hasReadRule) {
      addFields(field, path + ".", fields);
    }
  }
}

}  // namespace

std::vector<PublicField> publicFieldsOf(const Collection& collection) {
  std::vector<PublicField> fields;
  if (collection.document.member(collection.key.text()) == nullptr) {
    fields.push_back({.name = collection.key.text(), .type = FieldType::json, .path = collection.key.text()});
  }
  addFields(collection.document, "", fields);
  return fields;
}

}  // namespace deck
