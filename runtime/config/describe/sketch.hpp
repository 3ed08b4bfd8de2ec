#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/function_ref.hpp"
#include "operators/compiler/type_set.hpp"
#include "providers/rules/schema.hpp"

namespace deck {

struct NamedSketch;

/// What is known at load of a value. The default knows nothing.
struct Sketch {
  /// With no type at all, evaluating never gets as far as a value.
  static Sketch never();
  static Sketch arrayOf(Sketch item);
  /// Of a whole document, without its hidden fields.
  static Sketch ofDocument(const Collection& collection);
  static Sketch ofField(const Field& field, bool isValidated, bool showsHidden = false);

  /// What a path's step leads to.
  Sketch at(std::string_view step) const;
  Sketch item() const;
  Sketch without(TypeSet excluded) const;
  /// The same, or else missing.
  Sketch orMissing() const;
  /// Replaces a member in its place, or adds it.
  void set(std::string_view name, Sketch member);

  TypeSet types = types::any;
  /// Of an object; it may have others too.
  std::vector<NamedSketch> members;
  /// The object has only those members.
  bool isClosed = false;
  /// Of an array; null where nothing is known of them.
  std::shared_ptr<const Sketch> items;
  bool hasItem = false;
  std::string_view format;
  Value allowedValues;
  /// Set where the object is just a whole document of this collection.
  const Collection* document = nullptr;
};

struct NamedSketch {
  std::string name;
  Sketch sketch;
};

/// What is known of a value that is one or the other.
Sketch either(const Sketch& left, const Sketch& right);

/// The JSON Schema of a sketch, in which missing counts as null. `referTo` gives that of a whole document.
Value schemaOfSketch(Arena& arena, const Sketch& sketch, FunctionRef<Value(const Collection&)> referTo);

}  // namespace deck
