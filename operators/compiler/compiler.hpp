#pragma once

#include <limits>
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
  /// Those of all that the frame has compiled so far.
  Effects& effects() { return effects_; }
  Situation& situation() { return situation_; }
  const Situation& situation() const { return situation_; }

  /// While it lives, what is compiled may or may not be evaluated.
  class Branch {
   public:
    /// `mayBeTaken` is false where the shapes rule that out.
    explicit Branch(Compiler& compiler, bool mayBeTaken = true);
    Branch(const Branch&) = delete;
    Branch& operator=(const Branch&) = delete;
    ~Branch();

    /// What an expression of the branch adds to the shape of the whole.
    Shape outcome(const Expression& value) const { return isRuledOut_ ? Shape::never() : value.shape(); }

   private:
    Compiler& compiler_;
    SituationScope situation_;
    Scope::Shapes before_;
    bool isRuledOut_;
  };

  /// The operators that an `$expr` stands for; any other node as it is.
  Node expanded(const Node& node);
  /// An absent node gives missing. The need has to last as long as the program.
  Expression expression(const Node& node, const Need& need = Need::always);
  /// The value has to fit the syntax's types. That is checked now where it can be, else when evaluated.
  Expression expression(const Node& node, const Syntax& syntax, std::string_view name);

  /// The same for one that only steers its operator, such as a key or a limit, so that no secret shows
  /// through it.
  Expression steering(const Node& node, const Syntax& syntax, std::string_view name);

  /// One whose operator allows for its being missing.
  Expression tested(const Node& node);
  /// The same, where the operator has something else to go on with.
  Expression withFallback(const Node& node);
  /// The same for one of which only the truth counts, and which therefore shouldn't be constant.
  Expression condition(const Node& node);
  /// One that may or may not be evaluated.
  Expression inBranch(const Node& node, const Need& need = Need::always);
  /// For what a test expects: it is an error where the value is missing, or a member or an item that is
  /// written out in it.
  Expression expectation(const Node& node, const Syntax& syntax, std::string_view name);

  /// A variable that is visible here, of which the caller reads only what `path` leads to.
  Expression variable(std::string_view name, Place place, std::span<const Path::Step> path = {});
  std::vector<std::string_view> variableNames() const;
  /// Declares the variable that `name` names, or `fallback` where it is absent, and gives its slot.
  std::size_t declare(const Node& name, Shape shape = {}, std::string_view fallback = "");
  /// From here on, the condition is known to hold.
  void takeAsTrue(const Expression& condition);

  /// The function that `name` names, compiled; null where there is none or it calls itself.
  Function* function(const Node& name);
  /// `auth.user`, compiled; null where there is none or it needs itself.
  Function* user(Place place);
  /// How deep the frame's expressions nest, with the functions that they call.
  std::size_t deepest() const { return deepest_; }
  /// What to run for a call with arguments of those shapes. Its effects are added.
  const FunctionBody& bodyFor(Function& function, std::vector<Shape> arguments, Place call);

  /// An empty warning says that all is well in this use.
  void doubt(const Concern& concern, std::string warning) {
    program_.doubts.raise(concern, situation_, std::move(warning));
  }
  void doubtLater(const Concern& concern, Doubts::Judge judge) {
    program_.doubts.raise(concern, situation_, std::move(judge));
  }
  /// Whether the operator at hand is one that tested() was given.
  bool isTesting() const { return depth_ == testedDepth_; }
  /// The same for withFallback().
  bool hasFallback() const { return depth_ == fallbackDepth_; }
  bool isInBranch() const { return branches_ > 0; }
  /// Reports a call of a service among the effects so far. `what` names the transaction that they run in.
  void refuseServiceCalls(std::string_view what);
  void noteDenial(Denial denial) { effects_.noteDenial(denial, branches_); }

 private:
  /// Evaluation is recursive, on the small stack of a fiber.
  static constexpr std::size_t deepestExpression = 300;

  /// Stands where there was a mistake. It is not constant, so that it causes no further report.
  Expression faulty() const;
  Expression operation(const Node& node, const Need& need);
  Expression constants(std::span<const Path::Step> path);
  Expression requestWithRawBody();
  Expression requestWithUser(Place place, std::span<const Path::Step> path);
  Expression part(const Node& node);
  Expression array(const Node& node);
  Expression arrayOf(const std::vector<Expression>& items);
  Expression object(const Node& node);
  Function* called(Function& function, Place place);
  void compileFunction(Function& function);
  Compiler forFunction(const Situation& situation) const;
  FunctionBody compileBody(const Function& function, std::vector<Shape> given);

  Program& program_;
  const OperatorRegistry& operators_;
  Diagnostics& diagnostics_;
  Scope scope_;
  Usage usage_;
  Effects effects_;
  Situation situation_;
  bool refusesMissing_ = false;
  /// How deep the expression at hand is nested, and the most that any was.
  std::size_t depth_ = 0;
  std::size_t deepest_ = 0;
  std::size_t testedDepth_ = std::numeric_limits<std::size_t>::max();
  std::size_t fallbackDepth_ = testedDepth_;
  /// How many conditions the expression at hand depends on.
  std::size_t branches_ = 0;
  /// Functions that call each other in several ways would multiply without end.
  std::size_t variantsLeft_ = 200;
};

}  // namespace deck
