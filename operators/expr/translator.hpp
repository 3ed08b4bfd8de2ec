#pragma once

#include <vector>

#include "operators/expr/node_maker.hpp"

namespace deck::expr {

/// Turns a tree into the operators that it stands for. It reports mistakes and goes on.
/// translator.cpp has the syntax, and calls.cpp the functions and the macros.
class Translator {
 public:
  Translator(Compiler& compiler, const NodeMaker& make) : compiler_(compiler), make_(make) {}

  Node translate(const Tree& tree) const;

 private:
  std::vector<Node> translateParts(const Tree& tree) const;
  Node member(const Tree& tree) const;
  Node map(const Tree& tree) const;
  bool isKnown(std::string_view variable) const;
  Node operation(const Tree& tree) const;

  Node call(const Tree& tree) const;
  Node configFunction(const Tree& tree, const Function& function) const;
  /// Each of these two gives an absent node for a call that is not of its kind.
  Node macro(const Tree& tree) const;
  Node languageFunction(const Tree& tree) const;
  Node operatorCall(const Tree& tree, const OperatorDefinition& definition) const;
  Node parametersOf(const Tree& tree, const Syntax& syntax) const;
  Node wrongCount(const Tree& tree, std::string_view takes) const;

  Compiler& compiler_;
  const NodeMaker& make_;
  /// What the macros around the tree name, which the compiler has yet to learn.
  std::vector<std::string_view> loopVariables_;
};

}  // namespace deck::expr
