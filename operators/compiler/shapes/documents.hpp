#pragma once

#include <map>
#include <set>
#include <string>

#include "operators/compiler/shapes/shape.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

/// The undeclared members that a config gives to one kind of stored object. It is whole once all of the
/// config is compiled.
struct WrittenNames {
  void noteWrite(std::string_view name, Place place) { writers[std::string(name)].insert(place.offset); }

  /// For each name, the offsets of the places that write it.
  std::map<std::string, std::set<std::size_t>, std::less<>> writers;
  /// Those that are read, filtered by or the like.
  std::set<std::string, std::less<>> read;
  /// Some write stores names that the config doesn't spell.
  bool hasOthers = false;
};

/// The shapes of a config's documents, each made when it is first needed. The collection's schema has to be
/// whole by then.
class DocumentShapes {
 public:
  explicit DocumentShapes(Arena& arena) : arena_(arena) {}

  /// As filters and sorts see one: with its hidden fields.
  const Shape& stored(const Collection& collection) { return document(collection, true); }
  /// As one leaves the database.
  const Shape& shown(const Collection& collection) { return document(collection, false); }
  /// Of a value that has passed the declaration, without its hidden parts. `name` is for messages.
  Shape ofField(const Field& field, std::string_view name = "", bool showsHidden = false);

  /// For a document or an object that is declared.
  WrittenNames& writtenInto(const Field& object) { return written_[&object]; }

 private:
  const Shape& document(const Collection& collection, bool showsHidden);
  ObjectShape membersOf(const Field& field, std::string_view name, bool showsHidden);

  Arena& arena_;
  std::map<std::pair<const Collection*, bool>, Shape> documents_;
  std::map<const Field*, WrittenNames> written_;
};

TypeSet typesOf(FieldType type);

}  // namespace deck
