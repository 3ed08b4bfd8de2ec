#pragma once

#include <vector>

#include "operators/compiler/compiler.hpp"
#include "operators/expr/parser.hpp"

namespace deck::expr {

/// Makes the nodes that a config could have written for the parts of one `$expr`, with places inside its
/// string.
class NodeMaker {
 public:
  NodeMaker(Compiler& compiler, const Node& text);

  const Origin& origin() const { return text_.origin(); }
  Place placeOf(std::size_t offset) const;

  Node literal(const Tree& at, Value value) const;
  Node array(const Tree& at, const std::vector<Node>& items) const;
  /// Each goes under its own key.
  Node object(const Tree& at, const std::vector<Node>& members) const;
  /// One of the table's operators.
  Node operation(const Tree& at, std::string_view name, const Node& argument) const;
  /// One that JSON has no name for; see own_operators.hpp.
  Node ownOperation(const Tree& at, std::string_view name, const Node& argument) const;

  /// Reports an error, and gives a node to stand in for the part.
  Node mistake(std::size_t offset, std::string message) const;

 private:
  Node like(const Tree& at, const OperatorDefinition* definition = nullptr) const;
  Node operationOf(const Tree& at, std::string_view key, const OperatorDefinition* definition,
                   const Node& argument) const;

  Compiler& compiler_;
  Node text_;
  /// For each byte of the text and for its end, the offset in the file. Empty where that can't be told.
  std::vector<std::size_t> offsets_;
};

}  // namespace deck::expr
