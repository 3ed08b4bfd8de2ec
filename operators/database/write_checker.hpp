#pragma once

#include "operators/compiler/call.hpp"
#include "providers/rules/update.hpp"

namespace deck {

/// Warns of what one operator writes that its collection's schema refuses, or that is probably a slip, and
/// notes the undeclared names that it stores. Each `node` is where the value is written.
class WriteChecker {
 public:
  explicit WriteChecker(const Call& call);

  /// A new document, on top of what a client may set of `fromClient`. Gives the shape of both together.
  Shape checkDocument(const Node& node, const Shape& document, const Shape& fromClient = {Type::missing});
  /// One part of an update. For an `$unset` or a `$rename`, the operand names the paths.
  void checkChange(FieldChange::Kind kind, const Path* path, const Node& node, const Shape& operand);

 private:
  struct Target {
    /// Null where nothing declares it.
    const Field* field;
    std::string name;
  };

  void checkValue(const Target& target, const Node& node, const Shape& value);
  void checkMembers(const Target& target, const Node& node, const Shape& object);
  void checkRequired(const Target& target, const Node& node, const Shape& object);
  void checkUnset(const Node& node, const Shape& paths);
  /// For an operator that only a field of that type can take. Gives the field.
  Target checkChanged(const Path& path, const Node& node, TypeSet wanted);
  /// The declaration of a member that is written, with those `beside` it.
  Target memberOf(const Target& owner, std::string_view name, Place place,
                  const ObjectShape* beside = nullptr);
  Target follow(const Path& path, Place place);
  void warn(Place place, std::string_view topic, std::string warning);

  Compiler& compiler_;
  const Collection& collection_;
  bool validates_;
  /// It is a migration's, or says that it doesn't validate.
  bool isExempt_;
};

}  // namespace deck
