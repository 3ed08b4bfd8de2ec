#pragma once

#include <string_view>

#include "core/result.hpp"
#include "core/time/time.hpp"
#include "core/values/value.hpp"

namespace deck {

/// The vocabulary of a search box, as `$parseSearch` is given it. Each part may be missing.
struct SearchVocabulary {
  Value terms;
  Value attributes;
  Value flags;
  Value shortcuts;
  Value contexts;
  Value reports;
  /// The name of the context that applies where the text names none.
  std::string_view activeContext;
  Instant now;
};

/// Turns text such as `@work api idle:>7d` into `{filter, context, uses}`. A mistake is a validation error
/// with its position and a hint. The result may point into the text and the vocabulary.
Result<Value> parseSearchText(Arena& arena, std::string_view text, const SearchVocabulary& vocabulary);

}  // namespace deck
