#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/text/regex.hpp"
#include "core/values/path.hpp"
#include "core/values/value.hpp"

namespace deck {

enum class FieldType { string, number, integer, boolean, datetime, array, object, json };

inline constexpr std::array<std::string_view, 8> fieldTypeNames = {"string",   "number", "integer", "boolean",
                                                                   "datetime", "array",  "object",  "json"};

std::string_view nameOfType(FieldType type);
/// `json` for a name that is none of those.
FieldType fieldTypeNamed(std::string_view name);

struct FileRules;

/// What a schema says of one field, of an array's items, or of a whole document.
struct Field {
  std::string name;
  FieldType type = FieldType::json;
  bool required = false;
  bool hidden = false;
  bool readOnly = false;

  // Each of these is missing where the schema sets none.
  Value defaultValue;
  Value allowedValues;
  Value minimum;
  Value maximum;

  std::optional<std::size_t> minLength;
  std::optional<std::size_t> maxLength;
  std::optional<std::size_t> minItems;
  std::optional<std::size_t> maxItems;
  std::optional<Regex> pattern;
  std::string patternText;
  bool (*formatCheck)(std::string_view) = nullptr;
  std::string formatName;

  std::vector<Field> fields;
  std::shared_ptr<const Field> items;

  /// Whether this field or one inside it is hidden, or a datetime. summarize() sets them.
  bool holdsHidden = false;
  bool holdsDatetime = false;
  /// One of its own rules holds a value of the environment, so none of them is shown.
  bool hasSecretRule = false;
  /// Members that the schema no longer declares, but in which stored documents have values that were hidden.
  /// member() finds them too.
  std::vector<Field> formerFields;
  /// It is hidden only for that reason, so no operator knew of it when it was compiled.
  bool isLeftover = false;
  /// Filters, sorts and unique constraints compare its strings by their collationKey().
  bool ignoresCase = false;
  /// Some readers may not see it; and whether that holds of this field or of one inside it.
  bool hasReadRule = false;
  bool holdsReadRule = false;
  /// Writes work it out.
  bool isComputed = false;
  /// Set for a file, which is an `object`; and whether this field or one inside it is one.
  std::shared_ptr<const FileRules> file;
  bool holdsFile = false;
  void summarize();

  const Field* member(std::string_view key) const;
  Field* member(std::string_view key);
  /// The declaration that a step or a path leads to, or null.
  const Field* at(const Path::Step& step) const;
  const Field* at(const Path& path) const;
  /// Whether the path leads to or into a hidden field.
  bool hides(const Path& path) const;
  /// Whether what the path leads to is hidden, or has a hidden part.
  bool exposesHidden(const Path& path) const;
  /// Whether the path leads to, into or around a field that has a read rule.
  bool meetsReadRule(const Path& path) const;
};

/// One field of an order, be it a query's or an index's.
struct SortKey {
  Path path;
  bool descending = false;
  /// Null and missing come last where it ascends, and first where it descends.
  bool flipsNulls = false;
  bool ignoresCase = false;

  /// What is compared of a document.
  Value in(Arena& arena, Value document) const;
  /// Whether both compare the same values, in whichever direction.
  bool readsAs(const SortKey& other) const { return ignoresCase == other.ignoresCase && path == other.path; }
};

/// A string's collationKey(); any other value as it is.
Value withoutCase(Arena& arena, Value value);

struct Index {
  enum class Kind {
    /// Documents by their key. A collection's first index, and no other.
    key,
    /// Documents in the sort order of their fields.
    ordered,
    /// Documents by each item of one array field.
    elements,
    /// Documents by one `{lat, lng}` field.
    geo,
    /// Documents by each word in their fields.
    search,
  };

  Index(Kind kind, std::vector<Path> fields);
  /// A search index whose words also count by their stems.
  Index(std::vector<Path> fields, std::string language);
  /// An ordered one. It can be read backwards too, so all directions are turned where the first descends.
  static Index orderedBy(std::vector<SortKey> keys);

  Kind kind;
  std::vector<Path> fields;
  /// Such as `ordered(authorId,createdAt)`. It names the index in storage, so it never changes.
  std::string signature;
  /// The fields, each with its order. Ties are in insertion order, reversed where the last descends.
  std::vector<SortKey> keys;
  std::string language;
  /// Its one field may rise with the order of insertion, as a time does.
  bool mayRise = false;
  /// Then a stored Layout also has it by blocks of documents, which finds the first in a range without
  /// passing all that came before.
  bool hasBlocks = false;
};

/// The index of that kind whose first field is `path`, and that minds its case; or null.
const Index* findIndex(std::span<const Index> indexes, Index::Kind kind, const Path& path);

struct Collection;

struct Unique {
  std::vector<Path> fields;
  /// Names the constraint in storage.
  std::string signature;
  /// The fields, each with the way in which it is compared.
  std::vector<SortKey> keys;
};

/// The keys as a signature has them, such as `owner,name:nocase,at:desc`.
std::string listKeys(std::span<const SortKey> keys);
std::vector<SortKey> parseKeys(std::string_view list);

struct ForeignKey {
  enum class OnDelete { restrict, cascade, setNull };

  const Collection* owner = nullptr;
  Path field;
  /// The field is declared an array, and each of its items is a reference.
  bool many = false;
  const Collection* target = nullptr;
  Path targetField;
  OnDelete onDelete = OnDelete::restrict;
  /// Names the constraint in storage.
  std::string signature;
};

/// The documents of `target` whose `to` equals this one's `from`, or an item of it.
struct Relation {
  std::string name;
  const Collection* target = nullptr;
  Path from;
  Path to;
  bool many = false;
};

/// All that a config says of a collection. It no longer changes once the config is deployed.
struct Collection {
  std::string name;
  /// Declared, seeded or inserted into. Any other collection is only read or changed where it is
  /// stored already, and nothing is assumed of its key or its indexes.
  bool defined = false;
  /// It has an entry in `database.schemas`.
  bool hasSchema = false;
  /// Some operator updates it or deletes from it.
  bool rewritten = false;
  /// Some route subscribes to it, so providers report its changes.
  bool watched = false;

  Path key = Path("id");
  /// Missing keys are 1, 2, 3... instead of UUIDs.
  bool countsKeys = false;
  Field document{.type = FieldType::object};

  bool validates = false;
  bool additionalFields = true;
  Value seed;

  std::vector<Index> indexes;
  std::vector<Unique> uniques;
  std::vector<ForeignKey> foreignKeys;
  std::vector<const ForeignKey*> referencedBy;
  std::vector<Relation> relations;

  /// What the config's updates rename, from and to, in the order written.
  std::vector<std::pair<Path, Path>> renames;
  /// Deck keeps it for itself, and no config may name it.
  bool isInternal = false;

  const Relation* relation(std::string_view relationName) const;
  std::vector<std::string_view> relationNames() const;
  /// The index of that kind whose first field is `path`, or null.
  const Index* indexOn(Index::Kind kind, const Path& path) const;
  /// How the schema has the field compared.
  SortKey sortKey(const Path& path) const;
  /// Does nothing where the index is there already.
  void addIndex(Index index);
};

/// One with no rules, and no index but that on its key.
Collection bareCollection(std::string_view name, std::string_view key);

/// Why the path is probably misspelt, or nothing: its first step is not declared, and either is close to a
/// field that is or can't be an additional one. For programs that use the library.
std::string doubtAboutField(const Collection& collection, const Path& path);

inline constexpr std::string_view collectionNameRule =
    "a collection's name has 1 to 100 characters, and no control character";
bool isCollectionName(std::string_view name);

/// The collections that a config mentions, by name. They keep their addresses.
using Catalog = std::map<std::string, Collection, std::less<>>;

std::vector<std::string_view> definedCollections(const Catalog& catalog);
/// A validation error suggests another name.
Result<const Collection*> findDefined(const Catalog& catalog, std::string_view name);

/// The collection of that name, added if need be.
Collection& mention(Catalog& catalog, std::string_view name);

/// One of Deck's own, with a name that no config can use, since it ends in a control character.
Collection& ownCollection(Catalog& catalog, std::string_view purpose);
bool isOwnCollectionName(std::string_view name);
/// A collection's name for people.
std::string_view shownName(std::string_view name);

/// Adds what follows from the declarations: the indexes that keys, constraints and relations need, and
/// who refers to whom. Call it once, when all collections are known.
void completeCatalog(Catalog& catalog);

}  // namespace deck
