#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

namespace deck {

/// The variables that are visible while one route or function is compiled, and their slots.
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

  /// A name that the innermost block has already keeps its slot.
  std::size_t declare(std::string_view name);
  std::optional<std::size_t> find(std::string_view name) const;
  std::vector<std::string_view> names() const;
  /// How many slots a frame needs.
  std::size_t slots() const { return slots_; }

 private:
  struct Variable {
    std::string_view name;
    std::size_t slot;
  };

  std::vector<Variable> variables_;
  std::size_t blockStart_ = 0;
  std::size_t slots_ = 0;
};

}  // namespace deck
