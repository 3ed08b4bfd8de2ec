#pragma once

#include <functional>
#include <optional>
#include <string>

#include "operators/compiler/compiler.hpp"
#include "providers/query/filter.hpp"

namespace deck {

inline constexpr std::size_t deepestFilter = 32;
inline constexpr std::size_t mostFilterConditions = 1000;
inline constexpr std::size_t mostFilterListItems = 50'000;

/// One making of a plain filter from a compiled one.
struct Binding {
  Arena& arena;
  /// Null for a sample, which has stand-ins for all that is computed.
  Context* context = nullptr;
  std::size_t listItems = 0;
  /// Data has left a condition without any constraint.
  bool openedByData = false;
};

/// A part of a compiled filter. It gives nothing where it is dropped.
using Clause = std::function<Result<std::optional<Filter>>(Binding&)>;

/// Those of writes and of access rules refuse what could drop a condition. A rule's parts may also be `true`,
/// `false` or an expression that gives one of these.
enum class FilterUse { read, write, rule };

/// Where the filter that is being compiled comes from: the config, whose operands are expressions and whose
/// mistakes are diagnostics, or data, which holds only values and whose first mistake is the client's error.
class FilterSource {
 public:
  FilterSource(Compiler& compiler, FilterUse use)
      : arena_(compiler.arena()), compiler_(&compiler), use_(use) {}
  explicit FilterSource(Arena& arena) : arena_(arena) {}

  /// Holds what the clauses and their filters point to.
  Arena& arena() const { return arena_; }
  /// Null for data.
  Compiler* compiler() const { return compiler_; }
  bool keepsConditions() const { return use_ != FilterUse::read; }
  bool isRule() const { return use_ == FilterUse::rule; }
  /// For messages.
  std::string_view user() const { return isRule() ? "rule" : "write"; }

  /// Gives a clause to stand in for the faulty one.
  Clause refuse(Place place, Error error);
  Clause refuse(Place place, std::string message) {
    return refuse(place, validationError(std::move(message)));
  }

  /// The first mistake of a filter from data.
  std::optional<Error>& mistake() { return mistake_; }

  Expression expression(const Node& node, bool isOptional);

 private:
  Arena& arena_;
  Compiler* compiler_ = nullptr;
  FilterUse use_ = FilterUse::read;
  std::optional<Error> mistake_;
};

Clause constantClause(const Filter& filter);

}  // namespace deck
