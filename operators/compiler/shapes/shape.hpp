#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "operators/compiler/node.hpp"
#include "operators/compiler/type_set.hpp"

namespace deck {

struct Collection;
struct NamedShape;
struct ObjectShape;
struct WrittenNames;

/// Of a value that may be an object that is spelt as a response.
struct ResponseMark {
  /// Where that is written; nowhere for any other value.
  Place place;
  /// Its status is 400 or more.
  bool isRefusal = false;
  /// The value may also be something that is no response.
  bool isMixed = false;
};

/// What the config says of a value; the default says nothing. Stored documents need not fit their schema, so
/// a shape may lead to a warning or a description, but never to an error or to a check that is left out.
struct Shape {
  using Values = std::shared_ptr<const std::vector<Value>>;

  /// With no type at all: evaluating doesn't get as far as a value.
  static Shape never() { return {TypeSet()}; }
  /// Of a value that is written out. Of one from the environment, only the type is known.
  static Shape of(const Node& data);
  static Shape ofFlag(std::optional<bool> flag);
  static Shape oneOf(std::initializer_list<std::string_view> words);
  /// Of a member that can't be there. `why` goes on from its name, and has to last.
  static Shape absent(std::string_view why);
  static Shape arrayOf(Shape item);
  /// What is very large or deep loses its details.
  static Shape objectOf(ObjectShape object);
  static Shape closedObject(std::vector<NamedShape> members);

  /// What a path's step leads to.
  Shape at(std::string_view step) const;
  Shape item() const;
  Shape anyMember() const;
  /// Any value at all, but from the same source.
  Shape opaque() const;
  /// The same for what a step leads to.
  Shape opaqueAt(std::string_view step) const;

  Shape without(TypeSet excluded) const;
  Shape orMissing() const;
  /// With null for missing, as in an array.
  Shape orNull() const;
  Shape withObject(ObjectShape replacement) const;
  /// As it is seen from elsewhere, through a variable or a call.
  Shape passedOn() const;

  /// The types but for null and missing.
  TypeSet properTypes() const { return types.without(types::nothing); }
  bool isAbsent() const { return types == Type::missing; }
  /// Its one possible value, or missing.
  Value single() const;
  /// What a condition makes of it, where that is known.
  std::optional<bool> truth() const;

  bool operator==(const Shape& other) const;

  TypeSet types = types::any;
  /// The types are only the usual ones: good for a description, but no ground for a warning.
  bool isAssumed = false;
  // Each of the next four is null where nothing is known.
  std::shared_ptr<const ObjectShape> object;
  std::shared_ptr<const Shape> items;
  /// All the values that it can have, but for null and missing.
  Values values;
  /// Those of its values that are written at this very place, as in the branches of an `$if`.
  Values literals;
  /// A schema lists the values.
  bool isEnum = false;
  /// As an array or a string, it is not empty.
  bool isFilled = false;
  /// It is the array that a database operator gives.
  bool isResultList = false;
  /// As JSON Schema names it.
  std::string_view format;
  std::string_view whyAbsent;
  ResponseMark response;
  /// The request has a say in it, or in a part of it.
  bool isFromRequest = false;
  /// The parts of the request that it may be, such as `body.lines.*.price`; null for none.
  std::shared_ptr<const std::vector<std::string>> origins;
};

struct NamedShape {
  std::string_view name;
  Shape shape;

  bool operator==(const NamedShape&) const = default;
};

struct ObjectShape {
  const Shape* find(std::string_view name) const;
  /// Replaces a member in its place, or adds it. The name has to last.
  void set(std::string_view name, Shape member);
  std::vector<std::string_view> names() const;

  bool operator==(const ObjectShape&) const = default;

  std::vector<NamedShape> members;
  /// It has no other members.
  bool isClosed = false;
  Shape others;
  /// For messages, such as "field of posts"; or nothing.
  std::string_view kindOfMember;
  /// For an object that is stored: what the config writes into it, beside its members.
  std::vector<WrittenNames*> written;
  /// Set where it is just a whole document of this collection.
  const Collection* document = nullptr;
  /// How many shapes it holds, and how deep. Shape::objectOf() fills them in.
  std::size_t weight = 0;
  std::size_t depth = 0;
};

/// Of a value that is one or the other.
Shape either(const Shape& left, const Shape& right);
/// Of an object with the members of both, where those of `later` win. Either may be null or missing.
Shape mergedShape(const Shape& earlier, const Shape& later);

}  // namespace deck
