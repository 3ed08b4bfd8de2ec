#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace deck {

/// Turns the bytes of one encoding into UTF-8, piece by piece. Copies share their state, so they are for one
/// task at a time.
class Decoder {
 public:
  /// Nothing for an encoding that the system doesn't know.
  static std::optional<Decoder> from(const char* encoding);

  /// Appends what the bytes spell, and takes those off. The start of a character stays, unless they are the
  /// last. False where the first that stays doesn't fit the encoding.
  bool decode(std::string_view& bytes, std::string& out, bool areLast) const;

 private:
  /// An iconv descriptor.
  std::shared_ptr<void> converter_;
};

}  // namespace deck
