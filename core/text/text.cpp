#include "core/text/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <numeric>

#include "core/values/json.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t editDistance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> older(to.size() + 1);
  std::vector<std::size_t> previous(to.size() + 1);
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= from.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      const std::size_t replacement = from[i - 1] == to[j - 1] ? 0 : 1;
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + replacement});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string asciiLower(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(), lowerAscii);
  return lower;
}

bool equalsIgnoringAsciiCase(std::string_view left, std::string_view right) {
  return std::ranges::equal(left, right, {}, lowerAscii, lowerAscii);
}

std::string_view trimAscii(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string_view takeUntil(std::string_view& text, char separator) {
  const std::string_view part = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  return part;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  while (text.find(separator) != std::string_view::npos) {
    parts.push_back(takeUntil(text, separator));
  }
  parts.push_back(text);
  return parts;
}

std::string percentDecode(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned byte = 0;
    const char* digits = text.data() + i + 1;
    if (text[i] == '%' && i + 2 < text.size() &&
        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2) {
      decoded += static_cast<char>(byte);
      i += 2;
    } else {
      decoded += text[i];
    }
  }
  return decoded;
}

std::string percentEncode(std::string_view text) {
  std::string encoded;
  for (const char character : text) {
    const char lower = lowerAscii(character);
    if ((lower >= 'a' && lower <= 'z') || isDigit(character) ||
        std::string_view("-._~").find(character) != std::string_view::npos) {
      encoded += character;
    } else {
      encoded += fmt::format("%{:02X}", static_cast<unsigned char>(character));
    }
  }
  return encoded;
}

std::string didYouMean(std::string_view word, std::span<const std::string_view> candidates) {
  constexpr std::size_t longestName = 100;
  const std::string lower = asciiLower(word.substr(0, longestName));
  std::string_view best;
  std::size_t bestDistance = std::max<std::size_t>(1, (lower.size() + 1) / 3) + 1;
  for (const std::string_view candidate : candidates) {
    const std::size_t distance = editDistance(lower, asciiLower(candidate));
    if (distance < bestDistance && candidate != word) {
      best = candidate;
      bestDistance = distance;
    }
  }
  return best.empty() ? "" : fmt::format("; did you mean \"{}\"?", best);
}

std::string unknownName(std::string_view kind, std::string_view word,
                        std::span<const std::string_view> known) {
  constexpr std::size_t mostListed = 20;
  std::string hint = didYouMean(word, known);
  if (hint.empty() && !known.empty()) {
    hint = "; known here: " + join(known.first(std::min(known.size(), mostListed)), ", ");
    hint += known.size() > mostListed ? ", ..." : "";
  }
  return fmt::format("unknown {} {}{}", kind, inQuotes(word), hint);
}

}  // namespace deck
