#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "operators/compiler/diagnostics.hpp"
#include "operators/compiler/program.hpp"
#include "operators/compiler/registry.hpp"
#include "operators/compiler/scope.hpp"

namespace deck {

/// Compiles the expressions of one frame: a route, a function, a migration or a test. It reports mistakes
/// and goes on, so what it gives may be evaluated only where there were none.
class Compiler {
 public:
  Compiler(Program& program, const OperatorRegistry& operators, Diagnostics& diagnostics)
      : program_(program), operators_(operators), diagnostics_(diagnostics) {}

  /// One for the same program, with no variables yet.
  Compiler forNewFrame() const { return {program_, operators_, diagnostics_}; }

  Program& program() const { return program_; }
  Arena& arena() const { return program_.arena; }
  const OperatorRegistry& operators() const { return operators_; }
  Diagnostics& diagnostics() const { return diagnostics_; }
  Scope& scope() { return scope_; }
  Usage& usage() { return usage_; }

  /// An absent node gives missing. The need has to last as long as the program.
  Expression expression(const Node& node, const Need& need = Need::always);
  /// The value has to fit the syntax's types. That is checked now where it can be, else when evaluated.
  Expression expression(const Node& node, const Syntax& syntax, std::string_view name);

  /// The same for one that only steers its operator, such as a key or a limit, so that no secret shows
  /// through it.
  Expression steering(const Node& node, const Syntax& syntax, std::string_view name);

  /// For what a test expects: it is an error where the value is missing, or a member or an item that is
  /// written out in it.
  Expression expectation(const Node& node, const Syntax& syntax, std::string_view name);

  /// A variable that is visible here, of which the caller reads only what `path` leads to.
  Expression variable(std::string_view name, Place place, std::span<const Path::Step> path = {});
  std::vector<std::string_view> variableNames() const;
  /// Declares the variable that `name` names, or `fallback` where it is absent, and gives its slot.
  std::size_t declare(const Node& name, std::string_view fallback = "");

  /// The function that `name` names, compiled; null where there is none or it calls itself.
  const Function* function(const Node& name);

  /// The parameters of the path, while a route's own steps are compiled.
  std::optional<std::vector<std::string_view>> pathParameters;

 private:
  Expression operation(const Node& argument, const Need& need);
  Expression constants(std::span<const Path::Step> path);
  Expression part(const Node& node);
  Expression array(const Node& node);
  Expression arrayOf(const std::vector<Expression>& items);
  Expression object(const Node& node);
  bool mayFit(const Expression& expression, const Node& node, TypeSet wanted, std::string_view name);
  void compileFunction(Function& function);

  Program& program_;
  const OperatorRegistry& operators_;
  Diagnostics& diagnostics_;
  Scope scope_;
  Usage usage_;
  bool refusesMissing_ = false;
  /// How deep the expression at hand is nested, and the most that any was.
  std::size_t depth_ = 0;
  std::size_t deepest_ = 0;
};

}  // namespace deck
