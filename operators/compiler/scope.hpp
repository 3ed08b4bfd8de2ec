#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "operators/compiler/shapes/shape.hpp"
#include "operators/compiler/variable_read.hpp"

namespace deck {

/// The variables that are visible while one route or function is compiled, their slots and their
/// shapes.
class Scope {
 public:
  /// Names that are declared while it lives end with it, and may hide those from outside.
  class Block {
   public:
    explicit Block(Scope& scope);
    Block(const Block&) = delete;
    Block& operator=(const Block&) = delete;
    ~Block();

   private:
    Scope& scope_;
    std::size_t outerStart_;
  };

  /// That of each variable at one point.
  using Shapes = std::vector<std::shared_ptr<const Shape>>;

  Scope();

  /// A name that the innermost block has already keeps its slot.
  std::size_t declare(std::string_view name, Shape shape = {});
  /// For the position of a loop's item.
  std::size_t declarePosition(std::string_view name);
  bool isPosition(std::string_view name) const;
  std::optional<std::size_t> find(std::string_view name) const;
  std::vector<std::string_view> names() const;
  /// How many slots a frame needs.
  std::size_t slots() const { return slots_; }

  const Shape& shapeOf(Variable variable) const { return *shapes_[positionOf(variable)]; }
  /// The variable takes another value.
  void assign(Variable variable, Shape shape);
  /// More is known of the value that it has.
  void narrow(Variable variable, Shape shape);
  const Shapes& shapes() const { return shapes_; }
  /// What was compiled since then may not have run.
  void allowFor(const Shapes& earlier);
  /// The frame may have stopped anywhere.
  void allowForAnyProgress();

 private:
  static std::size_t positionOf(Variable variable);

  struct Name {
    std::string_view name;
    std::size_t slot;
    bool isPosition = false;
  };

  std::vector<Name> variables_;
  /// For the built-ins and then the slots: the shape now, and that of all that was ever assigned.
  Shapes shapes_;
  Shapes assigned_;
  std::size_t blockStart_ = 0;
  std::size_t slots_ = 0;
};

}  // namespace deck
