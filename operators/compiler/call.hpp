#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "operators/compiler/compiler.hpp"

namespace deck {

/// One use of an operator, as its builder sees it. The literal parts of the argument have been checked
/// against the definition, and those with mistakes are absent. Expressions are checked as they are asked for.
class Call {
 public:
  Call(Compiler& compiler, const OperatorDefinition& definition, const Node& argument, const Need& need);

  Compiler& compiler() const { return compiler_; }
  std::string_view name() const { return definition_.name; }
  /// Where the operator's name is written.
  Place place() const { return written_.keyPlace(); }
  const Node& argument() const { return argument_; }
  /// The argument as it is written, under the name of the operator.
  const Node& written() const { return written_; }
  Node operator[](std::string_view parameter) const { return argument_[parameter]; }

  /// Of the operator's own value.
  const Need& need() const { return need_; }

  /// The whole argument.
  Expression expression() const;
  /// One parameter; missing where it isn't written.
  Expression expression(std::string_view parameter) const;

  /// One of any type that may or may not be evaluated.
  Expression inBranch(std::string_view parameter) const { return compiler_.inBranch(argument_[parameter]); }
  /// A parameter that has to be known at load, checked against its syntax. It is written out, or it reads
  /// a constant.
  Node known(std::string_view parameter, const Syntax& syntax) const;
  /// The items of an argument that is written as an array; as many as the definition fixes, if it does.
  std::vector<Expression> operands() const;

  void error(const Node& node, std::string message) const;
  void warning(const Node& node, std::string message) const;

  /// To which the builder adds what the operator may do beside giving a value.
  Effects& effects() const { return compiler_.effects(); }
  /// The shape of what the definition `gives`, once the argument is compiled. Null and missing are in it only
  /// where the argument, or a required parameter, may pass them on.
  Shape plainShape() const;

  /// The operator's expression, from a `Result<Value>(Context&)`. Any thread may call the function.
  template <class Function>
  Expression make(Function function) const {
    return makeExpression(compiler_.arena(), std::move(function));
  }
  /// The same, with a finer shape than the plain one.
  template <class Function>
  Expression make(Shape shape, Function function) const {
    return make(std::move(function)).withShape(compiler_.arena(), std::move(shape));
  }

 private:
  /// Notes whether it may be null or missing.
  Expression mainPart(const Expression& part) const;

  Compiler& compiler_;
  const OperatorDefinition& definition_;
  const Need& need_;
  Node written_;
  Node argument_;
  std::size_t requestValuesBefore_;
  mutable bool mayGetNothing_ = false;
};

/// A builder for an operator that maps the value of its argument, and perhaps its shape likewise.
std::function<Expression(Call&)> mapping(Result<Value> (*function)(Arena&, Value),
                                         Shape (*shape)(const Shape&) = nullptr);

}  // namespace deck
