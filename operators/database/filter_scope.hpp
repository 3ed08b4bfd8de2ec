#pragma once

#include <string>
#include <string_view>

#include "operators/database/conditions.hpp"

namespace deck {

/// What the fields at one point of a filter belong to, and which of them may be asked about.
struct FilterScope {
  const Collection* collection = nullptr;
  /// Declares the document, row or item at hand; null where nothing does.
  const Field* declared = nullptr;
  /// Its shape; null where the filter comes from data.
  const Shape* shape = nullptr;
  /// The dotted way here from the top of the filter, and from the top of the part that came from data.
  std::string_view name;
  std::size_t dataNameStart = 0;
  std::size_t depth = 0;
  /// Under an odd number of negations.
  bool inverted = false;
  /// Inside an `$elemMatch`, where conditions may stand alone.
  bool isElement = false;
  /// The filter comes from data here, so hidden fields are out of reach.
  bool isData = false;
  /// Inside an array that is hidden.
  bool isHidden = false;
  /// The fields that data may ask about, as an array of dotted names; missing for all.
  Value allowed;

  FilterScope deeper() const;
  FilterScope negated() const;
  FilterScope fromData() const;
  FilterScope inItemsOf(const Subject& array) const;
  FilterScope through(const Relation& relation, const Subject& subject, bool negates) const;

  Subject subject(Arena& arena, const Path& path) const;
  /// A validation error where data may not ask about the field. With `onlyEnters`, the filter goes on to
  /// name parts of it, which are checked in their turn.
  Status checkUse(const Subject& subject, bool onlyEnters) const;
  Result<const Relation*> relationOf(const Subject& subject, bool onlyEnters) const;

 private:
  Status checkAllowed(const Subject& subject, bool onlyEnters) const;
};

}  // namespace deck
