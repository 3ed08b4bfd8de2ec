#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "operators/compiler/compiler.hpp"
#include "providers/rules/update.hpp"

namespace deck {

class WriteChecker;

/// An update as a config writes it. Binding it evaluates the operands, and gives the plain update.
class UpdateTemplate {
 public:
  /// The members of `fromClient`, where that gives any, are set first, as a client's: as a merge patch, where
  /// `mergePatch` is true.
  UpdateTemplate(Compiler& compiler, const Node& node, const Expression& fromClient,
                 const Expression& mergePatch);

  Result<Update> bind(Context& context) const;

  /// Has each part checked, and gives the shape of all that it sets.
  Shape check(WriteChecker& checker) const;
  /// Adds what it renames to the collection's list.
  void noteRenames(Collection& collection) const;

 private:
  struct Part {
    FieldChange::Kind kind;
    /// Null for a merge, and for an `$unset`, whose operand lists the paths.
    const Path* path;
    Expression operand;
    /// For a client's fields, whether they are a merge patch.
    Expression replacement;
    Node written;
  };

  void addFields(Compiler& compiler, const Node& fields, bool takesOperators);
  void addRenames(Compiler& compiler, const Node& renames);
  void addField(Compiler& compiler, const Node& field, bool takesOperators);
  void addOperator(Compiler& compiler, const Path& path, const Node& operation);

  std::vector<Part> parts_;
};

/// The names that may stand under a field of an update.
std::span<const std::string_view> fieldUpdateNames();

}  // namespace deck
