#include "core/text/unicode.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck {
namespace {

using CodePoint = utf8proc_int32_t;

CodePoint take(std::string_view& text) {
  return static_cast<CodePoint>(takeCodePoint(text));
}

void append(std::string& out, CodePoint codePoint) {
  appendCodePoint(out, static_cast<char32_t>(codePoint));
}

bool isAscii(std::string_view text) {
  return std::ranges::all_of(text, [](char byte) { return static_cast<unsigned char>(byte) < 0x80; });
}

bool isCased(CodePoint codePoint) {
  const utf8proc_category_t category = utf8proc_category(codePoint);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
}

/// The code points that one becomes under utf8proc's options.
class Expansion {
 public:
  Expansion(CodePoint codePoint, int options) {
    int boundary = 0;
    size_ = utf8proc_decompose_char(codePoint, parts_.data(), std::ssize(parts_),
                                    static_cast<utf8proc_option_t>(options), &boundary);
  }

  utf8proc_ssize_t size() const { return size_; }
  const CodePoint* begin() const { return parts_.data(); }
  const CodePoint* end() const {
    return begin() + std::clamp<utf8proc_ssize_t>(size_, 0, std::ssize(parts_));
  }

 private:
  std::array<CodePoint, 32> parts_;
  utf8proc_ssize_t size_;
};

/// Marks that a reader may leave out. Those of other scripts are vowels, and stay.
bool isAccent(CodePoint codePoint) {
  const bool combining = codePoint >= 0x0300 && codePoint <= 0x036F;
  const bool hebrewOrArabic = codePoint >= 0x0591 && codePoint <= 0x06FF;
  const bool variationSelector = codePoint >= 0xFE00 && codePoint <= 0xFE0F;
  return combining || variationSelector ||
         (hebrewOrArabic && utf8proc_category(codePoint) == UTF8PROC_CATEGORY_MN);
}

/// Unicode gives letters with a stroke no decomposition.
CodePoint withoutStroke(CodePoint codePoint) {
  constexpr std::u32string_view stroked = U"øłđħŧı";
  constexpr std::u32string_view plain = U"oldhti";
  const std::size_t which = stroked.find(static_cast<char32_t>(codePoint));
  return which == std::u32string_view::npos ? codePoint : static_cast<CodePoint>(plain[which]);
}

class WordCollector {
 public:
  explicit WordCollector(bool keepsAccents) : keepsAccents_(keepsAccents) {}

  void add(CodePoint codePoint) {
    const utf8proc_category_t category = utf8proc_category(codePoint);
    if (category < UTF8PROC_CATEGORY_LU || category > UTF8PROC_CATEGORY_NO) {
      endWord();
    } else if (category < UTF8PROC_CATEGORY_MN || category > UTF8PROC_CATEGORY_ME) {
      addLetter(codePoint);
    } else if (!word_.empty() && (keepsAccents_ || !isAccent(codePoint))) {
      word_.push_back(codePoint);
    }
  }

  std::vector<std::string> finish() {
    endWord();
    return std::move(words_);
  }

 private:
  void addLetter(CodePoint letter) {
    const bool lacksSpaces = isWrittenWithoutSpaces(static_cast<char32_t>(letter));
    if (lacksSpaces != std::exchange(lacksSpaces_, lacksSpaces)) {
      endWord();
    }
    word_.push_back(keepsAccents_ ? letter : withoutStroke(letter));
  }

  void endWord() {
    if (word_.empty()) {
      return;
    }
    const auto compose = static_cast<utf8proc_option_t>(UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    word_.resize(
        static_cast<std::size_t>(utf8proc_normalize_utf32(word_.data(), std::ssize(word_), compose)));
    std::string& word = words_.emplace_back();
    for (const CodePoint codePoint : word_) {
      append(word, codePoint);
    }
    word_.clear();
  }

  bool keepsAccents_;
  bool lacksSpaces_ = false;
  std::vector<CodePoint> word_;
  std::vector<std::string> words_;
};

std::vector<std::string> collectWords(std::string_view text, WordCollector words) {
  constexpr int options = UTF8PROC_CASEFOLD | UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_IGNORE;
  for (Pacer pacer; !text.empty(); pacer.step()) {
    for (const CodePoint part : Expansion(take(text), options)) {
      words.add(part);
    }
  }
  return words.finish();
}

/// With case folded, and with accents apart from their letters and in their canonical order.
std::string decomposed(std::string_view text) {
  if (isAscii(text)) {
    return asciiLower(text);
  }
  const auto classOf = [](CodePoint part) { return utf8proc_get_property(part)->combining_class; };
  std::string parts;
  std::vector<CodePoint> marks;
  const auto endMarks = [&] {
    std::ranges::stable_sort(marks, {}, classOf);
    std::ranges::for_each(marks, [&](CodePoint mark) { append(parts, mark); });
    marks.clear();
  };
  for (Pacer pacer; !text.empty(); pacer.step()) {
    for (const CodePoint part : Expansion(take(text), UTF8PROC_CASEFOLD | UTF8PROC_DECOMPOSE)) {
      if (classOf(part) != 0) {
        marks.push_back(part);
      } else {
        endMarks();
        append(parts, part);
      }
    }
  }
  endMarks();
  return parts;
}

/// Sorts below all that baseLetters() gives.
constexpr std::string_view endOfLetters = "\x01\x01";

std::string baseLetters(std::string_view parts) {
  std::string letters;
  for (Pacer pacer; !parts.empty(); pacer.step()) {
    const CodePoint part = take(parts);
    if (part == 1) {
      letters += "\x01\x02";
    } else if (part < 0x80) {
      letters += static_cast<char>(part);
    } else if (!isAccent(part)) {
      append(letters, withoutStroke(part));
    }
  }
  return letters;
}

}  // namespace

std::string toLower(std::string_view text) {
  if (isAscii(text)) {
    return asciiLower(text);
  }
  std::string lower;
  bool afterLetter = false;
  for (Pacer pacer; !text.empty(); pacer.step()) {
    const CodePoint codePoint = take(text);
    std::string_view rest = text;
    const bool isFinalSigma = codePoint == U'Σ' && afterLetter && (rest.empty() || !isCased(take(rest)));
    append(lower, isFinalSigma ? CodePoint{U'ς'} : utf8proc_tolower(codePoint));
    afterLetter = isCased(codePoint);
  }
  return lower;
}

std::string toUpper(std::string_view text) {
  std::string upper;
  for (Pacer pacer; !text.empty(); pacer.step()) {
    const CodePoint codePoint = take(text);
    // Letters such as ß and ﬁ have two capitals, which only their folded form reveals.
    const Expansion folded(codePoint, UTF8PROC_CASEFOLD);
    if (folded.size() > 1 && utf8proc_category(codePoint) == UTF8PROC_CATEGORY_LL) {
      for (const CodePoint part : folded) {
        append(upper, utf8proc_toupper(part));
      }
    } else {
      append(upper, utf8proc_toupper(codePoint));
    }
  }
  return upper;
}

std::string foldCase(std::string_view text) {
  if (isAscii(text)) {
    return asciiLower(text);
  }
  std::string folded;
  for (Pacer pacer; !text.empty(); pacer.step()) {
    const CodePoint codePoint = take(text);
    if (codePoint < 0x80) {
      folded += static_cast<char>(codePoint >= 'A' && codePoint <= 'Z' ? codePoint - 'A' + 'a' : codePoint);
      continue;
    }
    for (const CodePoint part : Expansion(codePoint, UTF8PROC_CASEFOLD)) {
      append(folded, part);
    }
  }
  return folded;
}

bool isWhiteSpace(char32_t codePoint) {
  const utf8proc_category_t category = utf8proc_category(static_cast<CodePoint>(codePoint));
  return (codePoint >= U'\t' && codePoint <= U'\r') || codePoint == 0x85 || codePoint == 0xFEFF ||
         (category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP);
}

std::string_view trim(std::string_view text) {
  for (std::string_view rest = text; !rest.empty() && isWhiteSpace(takeCodePoint(rest));) {
    text = rest;
  }
  while (!text.empty()) {
    std::size_t start = text.size() - 1;
    while (start > 0 && (static_cast<unsigned char>(text[start]) & 0xC0) == 0x80) {
      --start;
    }
    if (std::string_view last = text.substr(start); !isWhiteSpace(takeCodePoint(last))) {
      break;
    }
    text = text.substr(0, start);
  }
  return text;
}

std::string collationKey(std::string_view text) {
  const std::string parts = decomposed(text);
  std::string key = baseLetters(parts);
  if (key != parts) {
    key.append(endOfLetters).append(parts);
  }
  return key;
}

std::string collationPrefix(std::string_view text) {
  return baseLetters(decomposed(text));
}

std::vector<std::string> foldedWords(std::string_view text) {
  return collectWords(text, WordCollector(false));
}

std::vector<std::string> accentedWords(std::string_view text) {
  return collectWords(text, WordCollector(true));
}

bool isWrittenWithoutSpaces(char32_t codePoint) {
  constexpr std::pair<char32_t, char32_t> blocks[] = {
      {0x0E00, 0x0EFF},    // Thai, Lao
      {0x0F00, 0x109F},    // Tibetan, Myanmar
      {0x1780, 0x17FF},    // Khmer
      {0x3005, 0x312F},    // Marks of repetition, kana, Bopomofo
      {0x31F0, 0x31FF},    // Small katakana
      {0x3400, 0x9FFF},    // Han
      {0xF900, 0xFAFF},    // Han, for compatibility
      {0x20000, 0x3FFFF},  // Rare Han
  };
  return codePoint >= blocks[0].first && std::ranges::any_of(blocks, [&](const auto& block) {
           return codePoint >= block.first && codePoint <= block.second;
         });
}

std::string_view unicodeVersion() {
  return utf8proc_unicode_version();
}

}  // namespace deck
