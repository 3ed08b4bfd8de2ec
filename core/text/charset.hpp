#pragma once

#include <optional>
#include <string_view>

#include "core/text/decoder.hpp"
#include "core/values/arena.hpp"

namespace deck {

/// Reads text in the encoding that a `charset` parameter names. For one task at a time.
class Charset {
 public:
  /// Nothing for one that is unknown. No name at all means UTF-8.
  static std::optional<Charset> named(std::string_view name);

  bool isUtf8() const { return !decoder_; }

  /// The bytes in UTF-8, borrowed or in the arena. Nothing where they don't fit the encoding.
  std::optional<std::string_view> decode(Arena& arena, std::string_view bytes) const;

 private:
  std::optional<Decoder> decoder_;
};

}  // namespace deck
