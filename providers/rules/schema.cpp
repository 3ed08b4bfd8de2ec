#include "providers/rules/schema.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

std::string listPaths(const std::vector<Path>& paths) {
  std::vector<std::string> names;
  names.reserve(paths.size());
  for (const Path& path : paths) {
    names.push_back(percentEncode(path.text()));
  }
  return join(names, ",");
}

/// Makes sure that documents can be looked up by these fields together.
void indexLookupBy(Collection& collection, const std::vector<Path>& fields) {
  const auto serves = [&](const Index& index) {
    return index.kind <= Index::Kind::ordered && index.fields.size() >= fields.size() &&
           std::equal(fields.begin(), fields.end(), index.fields.begin());
  };
  if (std::ranges::none_of(collection.indexes, serves)) {
    collection.addIndex({Index::Kind::ordered, fields});
  }
}

void indexReferences(Collection& collection, const Path& path) {
  indexLookupBy(collection, {path});
  if (const Field* field = collection.document.at(path);
      field != nullptr && field->type == FieldType::array) {
    collection.addIndex({Index::Kind::elements, {path}});
  }
}

}  // namespace

std::string_view nameOfType(FieldType type) {
  return fieldTypeNames.at(static_cast<std::size_t>(type));
}

FieldType fieldTypeNamed(std::string_view name) {
  const auto* found = std::ranges::find(fieldTypeNames, name);
  return found == fieldTypeNames.end() ? FieldType::json
                                       : static_cast<FieldType>(found - fieldTypeNames.begin());
}

void Field::summarize() {
  holdsHidden = hidden || (items && items->holdsHidden) || std::ranges::any_of(fields, &Field::holdsHidden) ||
                std::ranges::any_of(formerFields, &Field::holdsHidden);
  holdsDatetime = type == FieldType::datetime || (items && items->holdsDatetime) ||
                  std::ranges::any_of(fields, &Field::holdsDatetime);
}

const Field* Field::member(std::string_view key) const {
  for (const std::vector<Field>* members : {&fields, &formerFields}) {
    if (const auto found = std::ranges::find(*members, key, &Field::name); found != members->end()) {
      return &*found;
    }
  }
  return nullptr;
}

Field* Field::member(std::string_view key) {
  return const_cast<Field*>(std::as_const(*this).member(key));
}

const Field* Field::at(const Path::Step& step) const {
  return items && step.index ? items.get() : member(step.key);
}

const Field* Field::at(const Path& path) const {
  const Field* field = this;
  for (const Path::Step& step : path.steps()) {
    field = field == nullptr ? nullptr : field->at(step);
  }
  return field;
}

bool Field::hides(const Path& path) const {
  const Field* field = this;
  for (const Path::Step& step : path.steps()) {
    if (field == nullptr || field->hidden) {
      break;
    }
    field = field->at(step);
  }
  return field != nullptr && field->hidden;
}

bool Field::exposesHidden(const Path& path) const {
  const Field* field = at(path);
  return hides(path) || (field != nullptr && field->holdsHidden);
}

Index::Index(Kind kind, std::vector<Path> fields) : kind(kind), fields(std::move(fields)) {
  constexpr std::array<std::string_view, 5> kindNames = {"key", "ordered", "elements", "geo", "search"};
  signature = fmt::format("{}({})", kindNames.at(static_cast<std::size_t>(kind)), listPaths(this->fields));
}

const Relation* Collection::relation(std::string_view relationName) const {
  const auto found = std::ranges::find(relations, relationName, &Relation::name);
  return found == relations.end() ? nullptr : &*found;
}

std::vector<std::string_view> Collection::relationNames() const {
  std::vector<std::string_view> names(relations.size());
  std::ranges::transform(relations, names.begin(), &Relation::name);
  return names;
}

const Index* Collection::indexOn(Index::Kind kind, const Path& path) const {
  const auto found = std::ranges::find_if(
      indexes, [&](const Index& index) { return index.kind == kind && index.fields.front() == path; });
  return found == indexes.end() ? nullptr : &*found;
}

void Collection::addIndex(Index index) {
  if (std::ranges::find(indexes, index.signature, &Index::signature) == indexes.end()) {
    indexes.push_back(std::move(index));
  }
}

Collection bareCollection(std::string_view name, std::string_view key) {
  Collection collection{.name = std::string(name), .defined = true, .key = Path::ofKey(key)};
  collection.addIndex({Index::Kind::key, {collection.key}});
  return collection;
}

std::string doubtAboutField(const Collection& collection, const Path& path) {
  constexpr std::size_t shortestTypo = 4;
  const std::string& first = path.steps().front().key;
  std::vector<std::string_view> known(collection.document.fields.size());
  std::ranges::transform(collection.document.fields, known.begin(), &Field::name);
  const std::string suggestion = first.size() < shortestTypo ? "" : didYouMean(first, known);
  if (collection.document.member(first) != nullptr || (collection.additionalFields && suggestion.empty())) {
    return {};
  }
  return fmt::format("{} declares no field {}{}", collection.name, inQuotes(first), suggestion);
}

bool isCollectionName(std::string_view name) {
  const auto isControl = [](char byte) { return static_cast<unsigned char>(byte) < 0x20; };
  return !name.empty() && countCodePoints(name) <= 100 && std::ranges::none_of(name, isControl);
}

std::vector<std::string_view> definedCollections(const Catalog& catalog) {
  std::vector<std::string_view> names = keysOf(catalog);
  std::erase_if(names, [&](std::string_view name) { return !catalog.find(name)->second.defined; });
  return names;
}

Result<const Collection*> findDefined(const Catalog& catalog, std::string_view name) {
  const auto found = catalog.find(name);
  if (found == catalog.end() || !found->second.defined) {
    return validationError(unknownName("collection", name, definedCollections(catalog)));
  }
  return &found->second;
}

Collection& mention(Catalog& catalog, std::string_view name) {
  Collection& collection = catalog[std::string(name)];
  collection.name = name;
  return collection;
}

void completeCatalog(Catalog& catalog) {
  for (auto& [name, collection] : catalog) {
    std::erase_if(collection.indexes, [&key = collection.key](const Index& index) {
      return index.kind == Index::Kind::ordered && index.fields == std::vector{key};
    });
    collection.indexes.insert(collection.indexes.begin(), {Index::Kind::key, {collection.key}});
  }
  for (auto& [name, collection] : catalog) {
    for (Unique& unique : collection.uniques) {
      unique.signature = fmt::format("{}.unique({})", percentEncode(name), listPaths(unique.fields));
      indexLookupBy(collection, unique.fields);
    }
    for (ForeignKey& key : collection.foreignKeys) {
      Collection& target = mention(catalog, key.target->name);
      key.signature = fmt::format("{}.foreignKey({},{},{})", percentEncode(name), listPaths({key.field}),
                                  percentEncode(target.name), listPaths({key.targetField}));
      target.referencedBy.push_back(&key);
      indexReferences(collection, key.field);
      indexLookupBy(target, {key.targetField});
    }
    for (const Relation& relation : collection.relations) {
      indexReferences(collection, relation.from);
      indexLookupBy(mention(catalog, relation.target->name), {relation.to});
    }
  }
  for (auto& [name, collection] : catalog) {
    if (!collection.defined) {
      collection.indexes.clear();
    }
  }
}

}  // namespace deck
