#pragma once

#include <optional>
#include <span>

#include "operators/compiler/call.hpp"
#include "operators/database/filter_template.hpp"

namespace deck {

// The parameters that several database operators share: their syntax, and their compiled forms.

namespace keys {

Key collection();
Key filter();
Key select();
Key sort();
Key limit();
Key skip();
Key include();

}  // namespace keys

/// The collection that the operator names.
Collection& collectionOf(const Call& call);
/// The same, for one that reads it.
Collection& collectionToRead(const Call& call);

// A collection's documents as the code at hand finds them: with their hidden fields, and without.

Shape storedShape(Compiler& compiler, const Collection& collection);
Shape shownShape(Compiler& compiler, const Collection& collection);
/// The array that a database operator gives.
Shape resultListOf(Shape document);

/// A `limit`, a `skip` or the like: an integer from 0 up, or a string of digits.
class CountTemplate {
 public:
  static constexpr std::int64_t defaultLimit = 1000;

  /// A limit: one that is written as null is lifted, and one from data is bounded by `maxLimit`.
  static CountTemplate limit(Compiler& compiler, const Node& node);
  CountTemplate(Compiler& compiler, const Node& node, std::int64_t fallback);

  struct Bound {
    /// Nothing for a limit that is lifted.
    std::optional<std::int64_t> count;
    bool isDefault = false;
  };
  Result<Bound> bind(Context& context) const;
  /// A count like those that it gives.
  std::optional<std::int64_t> sample() const;

 private:
  Expression value_;
  std::string_view name_;
  std::int64_t fallback_;
  bool isLimit_ = false;
};

/// Logs that a read has stopped at the default limit, if it has.
void noteDefaultLimit(const CountTemplate::Bound& limit, std::size_t found, Place place);

class SortTemplate {
 public:
  /// A computed sort may not name a hidden field of `row`, which has to outlive this.
  SortTemplate(Compiler& compiler, const Node& node, const Field& row, const Shape& rowShape);

  Result<std::span<const SortKey>> bind(Context& context) const;
  bool isComputed() const { return !value_.isConstant(); }
  /// None where it is computed.
  std::span<const SortKey> written() const { return written_; }

 private:
  Expression value_;
  std::span<const SortKey> written_;
  const Field* row_;
};

/// Notes a read of the collection, for the warnings that need the whole config and for `deck explain`.
void noteRead(Compiler& compiler, std::string_view operatorName, Place place, const Collection& collection,
              const FilterTemplate& filter, const SortTemplate* sort = nullptr,
              std::optional<std::int64_t> limit = {});

}  // namespace deck
