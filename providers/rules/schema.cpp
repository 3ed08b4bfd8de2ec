#include "providers/rules/schema.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

constexpr char ownNameEnding = '\x1F';

/// The first field along the path that has the flag, or else the one at its end. Null if that is undeclared.
const Field* descendUntil(const Field& root, const Path& path, bool Field::* flag) {
  const Field* field = &root;
  for (const Path::Step& step : path.steps()) {
    if (field == nullptr || field->*flag) {
      break;
    }
    field = field->at(step);
  }
  return field;
}

std::vector<SortKey> plainKeys(const std::vector<Path>& paths) {
  std::vector<SortKey> keys(paths.size());
  std::ranges::transform(paths, keys.begin(), [](const Path& path) { return SortKey{path}; });
  return keys;
}

std::string listPaths(const std::vector<Path>& paths) {
  return listKeys(plainKeys(paths));
}

/// Makes sure that documents can be looked up by these fields together.
void indexLookupBy(Collection& collection, const std::vector<SortKey>& keys) {
  const auto serves = [&](const Index& index) {
    return index.kind <= Index::Kind::ordered && index.keys.size() >= keys.size() &&
           std::equal(keys.begin(), keys.end(), index.keys.begin(), std::mem_fn(&SortKey::readsAs));
  };
  if (std::ranges::none_of(collection.indexes, serves)) {
    collection.addIndex(Index::orderedBy(keys));
  }
}

void indexReferences(Collection& collection, const Path& path) {
  indexLookupBy(collection, plainKeys({path}));
  if (const Field* field = collection.document.at(path);
      field != nullptr && field->type == FieldType::array) {
    collection.addIndex({Index::Kind::elements, {path}});
  }
}

bool mayRise(const Field* field) {
  constexpr std::array types{FieldType::number, FieldType::integer, FieldType::datetime, FieldType::json};
  return field == nullptr || (!field->allowedValues.isArray() && std::ranges::count(types, field->type) > 0);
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
  holdsFile = file || (items && items->holdsFile) || std::ranges::any_of(fields, &Field::holdsFile);
  holdsReadRule = hasReadRule || std::ranges::any_of(fields, &Field::holdsReadRule);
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
  const Field* field = descendUntil(*this, path, &Field::hidden);
  return field != nullptr && field->hidden;
}

bool Field::exposesHidden(const Path& path) const {
  const Field* field = at(path);
  return hides(path) || (field != nullptr && field->holdsHidden);
}

bool Field::meetsReadRule(const Path& path) const {
  const Field* field = descendUntil(*this, path, &Field::hasReadRule);
  return field != nullptr && field->holdsReadRule;
}

Value SortKey::in(Arena& arena, Value document) const {
  return ignoresCase ? withoutCase(arena, path.in(document)) : path.in(document);
}

Value withoutCase(Arena& arena, Value value) {
  return value.isString() ? Value::string(arena, collationKey(value.asString())) : value;
}

std::string listKeys(std::span<const SortKey> keys) {
  std::vector<std::string> names;
  for (const SortKey& key : keys) {
    names.push_back(fmt::format("{}{}{}", percentEncode(key.path.text()), key.ignoresCase ? ":nocase" : "",
                                key.descending ? ":desc" : ""));
  }
  return join(names, ",");
}

std::vector<SortKey> parseKeys(std::string_view list) {
  std::vector<SortKey> keys;
  for (std::string_view words : split(list, ',')) {
    const Path path(percentDecode(takeUntil(words, ':')));
    keys.push_back(
        {.path = path, .descending = words.ends_with("desc"), .ignoresCase = words.starts_with("nocase")});
  }
  return keys;
}

Index::Index(Kind kind, std::vector<Path> fields)
    : kind(kind), fields(std::move(fields)), keys(plainKeys(this->fields)) {
  constexpr std::array<std::string_view, 5> kindNames = {"key", "ordered", "elements", "geo", "search"};
  signature = fmt::format("{}({})", kindNames.at(static_cast<std::size_t>(kind)), listKeys(keys));
}

Index::Index(std::vector<Path> fields, std::string language) : Index(Kind::search, std::move(fields)) {
  signature += language.empty() ? "" : ":" + language;
  this->language = std::move(language);
}

Index Index::orderedBy(std::vector<SortKey> keys) {
  Index index(Kind::ordered, std::vector<Path>());
  const bool isTurned = keys.front().descending;
  for (SortKey& key : keys) {
    key.descending = key.descending != isTurned;
    index.fields.push_back(key.path);
  }
  index.signature = fmt::format("ordered({})", listKeys(keys));
  index.keys = std::move(keys);
  return index;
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

const Index* findIndex(std::span<const Index> indexes, Index::Kind kind, const Path& path) {
  const auto found = std::ranges::find_if(indexes, [&](const Index& index) {
    return index.kind == kind && !index.keys.front().ignoresCase && index.fields.front() == path;
  });
  return found == indexes.end() ? nullptr : &*found;
}

const Index* Collection::indexOn(Index::Kind kind, const Path& path) const {
  return findIndex(indexes, kind, path);
}

SortKey Collection::sortKey(const Path& path) const {
  const Field* field = document.at(path);
  return {.path = path, .ignoresCase = field != nullptr && field->ignoresCase};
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
  std::erase_if(names, [&](std::string_view name) {
    const Collection& collection = catalog.find(name)->second;
    return !collection.defined || collection.isInternal;
  });
  return names;
}

Result<const Collection*> findDefined(const Catalog& catalog, std::string_view name) {
  const auto found = catalog.find(name);
  if (found == catalog.end() || !found->second.defined || found->second.isInternal) {
    return validationError(unknownName("collection", name, definedCollections(catalog)));
  }
  return &found->second;
}

Collection& mention(Catalog& catalog, std::string_view name) {
  Collection& collection = catalog[std::string(name)];
  collection.name = name;
  collection.isInternal = isOwnCollectionName(name);
  return collection;
}

Collection& ownCollection(Catalog& catalog, std::string_view purpose) {
  Collection& collection = mention(catalog, fmt::format("_deck.{}{}", purpose, ownNameEnding));
  collection.defined = true;
  return collection;
}

bool isOwnCollectionName(std::string_view name) {
  return name.starts_with("_deck.") && name.ends_with(ownNameEnding) && isCollectionName(shownName(name));
}

std::string_view shownName(std::string_view name) {
  return name.substr(0, name.size() - (name.ends_with(ownNameEnding) ? 1 : 0));
}

void completeCatalog(Catalog& catalog) {
  for (auto& [name, collection] : catalog) {
    const Index byKey(Index::Kind::key, {collection.key});
    std::erase_if(collection.indexes, [&](const Index& index) {
      return index.kind == Index::Kind::ordered && listKeys(index.keys) == listKeys(byKey.keys);
    });
    for (Index& index : collection.indexes) {
      index.mayRise = index.kind == Index::Kind::ordered && index.fields.size() == 1 &&
                      mayRise(collection.document.at(index.fields.front()));
    }
    collection.indexes.insert(collection.indexes.begin(), byKey);
    if (collection.sortKey(collection.key).ignoresCase) {
      collection.uniques.push_back({{collection.key}});
    }
  }
  for (auto& [name, collection] : catalog) {
    for (Unique& unique : collection.uniques) {
      for (const Path& field : unique.fields) {
        unique.keys.push_back(collection.sortKey(field));
      }
      unique.signature = fmt::format("{}.unique({})", percentEncode(name), listKeys(unique.keys));
      indexLookupBy(collection, unique.keys);
    }
    for (ForeignKey& key : collection.foreignKeys) {
      Collection& target = mention(catalog, key.target->name);
      key.signature = fmt::format("{}.foreignKey({},{},{})", percentEncode(name), listPaths({key.field}),
                                  percentEncode(target.name), listPaths({key.targetField}));
      target.referencedBy.push_back(&key);
      indexReferences(collection, key.field);
      indexLookupBy(target, plainKeys({key.targetField}));
    }
    for (const Relation& relation : collection.relations) {
      indexReferences(collection, relation.from);
      indexLookupBy(mention(catalog, relation.target->name), plainKeys({relation.to}));
    }
  }
  for (auto& [name, collection] : catalog) {
    if (!collection.defined) {
      collection.indexes.clear();
    }
  }
}

}  // namespace deck
