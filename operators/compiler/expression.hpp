#pragma once

#include <string_view>
#include <utility>

#include "core/result.hpp"
#include "core/values/value.hpp"
#include "operators/compiler/context.hpp"
#include "operators/compiler/shapes/shape.hpp"
#include "operators/compiler/type_set.hpp"
#include "operators/compiler/variable_read.hpp"

namespace deck {

/// A compiled expression: a constant, or a handle on an immutable node that lasts as long as its program.
/// Any thread may evaluate it. The default is the constant *missing*.
class Expression {
 public:
  class Evaluator {
   public:
    virtual ~Evaluator() = default;
    virtual Result<Value> evaluate(Context& context) const = 0;

    /// The operator that errors from here are put down to, if any.
    std::string_view operatorName;
    Place place;
  };

  Expression() = default;
  explicit Expression(Value constant) : constant_(constant), gives_(constant.type()) {}
  explicit Expression(Evaluator& evaluator) : evaluator_(&evaluator), gives_(types::any) {}

  Result<Value> operator()(Context& context) const {
    if (evaluator_ == nullptr) {
      return constant_;
    }
    Result<Value> result = evaluator_->evaluate(context);
    if (!result.ok() && !result.error().place) {
      result.error().place = evaluator_->place;
      result.error().operatorName = evaluator_->operatorName;
    }
    return result;
  }

  bool isConstant() const { return evaluator_ == nullptr; }
  /// Missing, unless it is constant.
  Value constant() const { return constant_; }
  /// The types that its value may have, whatever the data.
  TypeSet gives() const { return gives_; }
  /// What the config says of its value.
  Shape shape() const {
    if (facts_ != nullptr) {
      return facts_->shape;
    }
    return isConstant() ? Shape::of(Node(constant_)) : Shape{gives_};
  }
  /// Those of each item, where it is an array that is written out.
  std::span<const Shape> itemShapes() const {
    return facts_ == nullptr ? std::span<const Shape>() : facts_->items;
  }
  /// Set where its value is just that of a variable.
  std::optional<Variable> variable() const { return facts_ == nullptr ? std::nullopt : facts_->variable; }
  Expression withShape(Arena& arena, Shape shape, std::optional<Variable> variable = {}) const {
    Expression described = *this;
    described.facts_ = &arena.make<Facts>(Facts{std::move(shape), variable});
    return described;
  }

 private:
  friend class Compiler;

  struct Facts {
    Shape shape;
    std::optional<Variable> variable;
    std::vector<Shape> items;
  };

  Evaluator* evaluator_ = nullptr;
  Facts* facts_ = nullptr;
  Value constant_;
  TypeSet gives_ = Type::missing;
};

/// An expression that calls `function`, a `Result<Value>(Context&)`, which moves into the arena.
template <class Function>
Expression makeExpression(Arena& arena, Function function) {
  struct Calling final : Expression::Evaluator {
    explicit Calling(Function&& called) : function(std::move(called)) {}
    Result<Value> evaluate(Context& context) const override { return function(context); }
    Function function;
  };
  return Expression(arena.make<Calling>(std::move(function)));
}

}  // namespace deck
