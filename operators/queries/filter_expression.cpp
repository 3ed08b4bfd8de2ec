#include "operators/queries/filter_expression.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "operators/queries/comparison.hpp"
#include "operators/queries/filter_json.hpp"

namespace deck {
namespace {

constexpr int deepestParentheses = 32;
constexpr int mostComparisons = 1000;

/// Longer signs come before those that they start with.
constexpr std::pair<std::string_view, Comparator> signs[] = {
    {"==", Comparator::equal},       {"!=", Comparator::notEqual}, {">=", Comparator::greaterOrEqual},
    {"<=", Comparator::lessOrEqual}, {"=", Comparator::equal},     {">", Comparator::greater},
    {"<", Comparator::less},         {"~", Comparator::like},
};

/// The marks that may close a quotation; none where `opening` is no quote. Keyboards mix them up.
std::u32string_view closingQuotes(char32_t opening) {
  for (const std::u32string_view family : {U"\"", U"'", U"“”„", U"‘’‚", U"«»"}) {
    if (family.find(opening) != std::u32string_view::npos) {
      return family;
    }
  }
  return {};
}

char32_t firstOf(std::string_view text) {
  return text.empty() ? U'\0' : takeCodePoint(text);
}

class Parser {
 public:
  Parser(Arena& arena, std::string_view text, const FilterExpressionSettings& settings)
      : arena_(arena), text_(text), rest_(text), settings_(settings) {}

  Result<Value> parse() {
    if (atEnd()) {
      return Value::emptyObject();
    }
    DECK_TRY(const Value filter, junction("||", 0));
    if (!atEnd()) {
      return mistake(rest_.starts_with(')') ? "this ) closes nothing"
                                            : "expected && or ||; put a value with spaces in quotes");
    }
    return filter;
  }

 private:
  Error mistake(std::string_view hint) const { return mistakeAt(rest_, hint); }

  Error mistakeAt(std::string_view rest, std::string_view hint) const {
    return fieldError("filter", fmt::format("at position {}: {}",
                                            countCodePoints(text_) - countCodePoints(rest) + 1, hint));
  }

  bool atEnd() {
    while (isWhiteSpace(firstOf(rest_))) {
      takeCodePoint(rest_);
    }
    return rest_.empty();
  }

  bool skip(std::string_view token) { return !atEnd() && skipPrefix(rest_, token); }

  /// Takes text up to white space or to where `ends` says.
  template <class Test>
  std::string_view takeUpTo(const Test& ends) {
    const std::string_view start = rest_;
    while (!rest_.empty() && !isWhiteSpace(firstOf(rest_)) && !ends(rest_)) {
      takeCodePoint(rest_);
    }
    return start.substr(0, start.size() - rest_.size());
  }

  std::string_view word() {
    return atEnd() ? "" : takeUpTo([](std::string_view rest) {
      return isOneOf(rest.front(), "=!<>~()[],&|") || !closingQuotes(firstOf(rest)).empty();
    });
  }

  Result<Value> junction(std::string_view sign, int depth) {
    ArenaList<Value> parts(arena_);
    do {
      DECK_TRY(const Value part, sign == "||" ? junction("&&", depth) : group(depth));
      parts.add(part);
    } while (skip(sign));
    return junctionOf(arena_, sign == "||" ? "$or" : "$and", parts.span());
  }

  Result<Value> group(int depth) {
    if (!skip("(")) {
      return comparison();
    }
    if (depth == deepestParentheses) {
      return mistake(fmt::format("parentheses may nest {} deep at most", deepestParentheses));
    }
    DECK_TRY(const Value inner, junction("||", depth + 1));
    return skip(")") ? Result<Value>(inner) : mistake("expected ), && or ||");
  }

  Result<Value> comparison() {
    if (++comparisons_ > mostComparisons) {
      return mistake(fmt::format("a filter may have {} comparisons at most", mostComparisons));
    }
    DECK_TRY(const PublicField* const field, fieldName());
    DECK_TRY(const Comparator how, comparator());
    ArenaList<Value> values(arena_);
    const bool isList = how == Comparator::in || how == Comparator::notIn;
    const bool hasBrackets = isList && skip("[");
    if (!hasBrackets || !skip("]")) {
      do {
        DECK_CHECK(value(*field, how, values));
      } while (isList && skip(","));
      if (hasBrackets && !skip("]")) {
        return mistake("expected , or ]");
      }
    }
    return comparisonFilter(arena_, *field, how, values.span(), settings_.includeNulls);
  }

  Result<const PublicField*> fieldName() {
    atEnd();
    const std::string_view start = rest_;
    const std::string_view name = word();
    auto field = std::ranges::find(settings_.fields, name, &PublicField::name);
    if (field == settings_.fields.end()) {
      field = std::ranges::find(settings_.fields, foldCase(name),
                                [](const PublicField& known) { return foldCase(known.name); });
    }
    if (field != settings_.fields.end()) {
      return &*field;
    }
    std::vector<std::string_view> known(settings_.fields.size());
    std::ranges::transform(settings_.fields, known.begin(), &PublicField::name);
    const std::string problem = name.empty() ? "expected a field" : "unknown field " + inQuotes(name);
    return mistakeAt(start, fmt::format("{}; the fields are {}{}", problem, join(known, ", "),
                                        name.empty() ? "" : didYouMean(name, known)));
  }

  Result<Comparator> comparator() {
    for (const auto& [sign, meaning] : signs) {
      if (skip(sign)) {
        return meaning;
      }
    }
    const std::string_view start = rest_;
    const std::string spelt = asciiLower(word());
    if (spelt == "in" || spelt == "like") {
      return spelt == "in" ? Comparator::in : Comparator::like;
    }
    if (spelt == "not" && asciiLower(word()) == "in") {
      return Comparator::notIn;
    }
    return mistakeAt(start, "expected one of = != > >= < <= in, not in, like");
  }

  Status value(const PublicField& field, Comparator how, ArenaList<Value>& values) {
    pacer_.step();
    atEnd();
    const std::string_view start = rest_;
    const bool isDate = field.type == FieldType::datetime || field.itemType == FieldType::datetime;
    TypedValue typed{.isQuoted = !closingQuotes(firstOf(rest_)).empty()};
    DECK_TRY(typed.text, typed.isQuoted ? quotation() : bare(isDate));
    if (isDate && typed.isQuoted && startsDateSteps(rest_)) {
      typed.text = arena_.copy(fmt::format("{}{}", typed.text, bare(true)));
    }
    if (typed.text.empty() && !typed.isQuoted) {
      return mistake(rest_.starts_with('[') ? "a list goes with in and not in" : "expected a value");
    }
    const Status read = readValue(arena_, field, how, typed, settings_, values);
    return read.ok() ? Status() : mistakeAt(start, read.error().message);
  }

  static bool startsDateSteps(std::string_view rest) {
    return rest.size() > 2 && rest.starts_with("||") && isOneOf(rest[2], "+-/");
  }

  std::string_view bare(bool isDate) {
    const std::string_view start = rest_;
    const auto ends = [isDate](std::string_view rest) {
      return isOneOf(rest.front(), "()[],") || rest.starts_with("&&") ||
             (rest.starts_with("||") && !(isDate && startsDateSteps(rest)));
    };
    // A second sign, as in `=>` or `<>`, is a slip rather than the start of a value.
    if (rest_.empty() || isOneOf(rest_.front(), "=<>")) {
      return {};
    }
    takeUpTo(ends);
    // A time of day may follow its date after a space.
    if (isDate && rest_.size() > 3 && rest_[0] == ' ' && isDigit(rest_[1]) && rest_[3] == ':') {
      rest_.remove_prefix(1);
      takeUpTo(ends);
    }
    return start.substr(0, start.size() - rest_.size());
  }

  Result<std::string_view> quotation() {
    const std::string_view start = rest_;
    const std::u32string_view closers = closingQuotes(takeCodePoint(rest_));
    const auto closes = [&](char32_t mark) { return closers.find(mark) != std::u32string_view::npos; };
    std::string text;
    while (!rest_.empty()) {
      char32_t next = takeCodePoint(rest_);
      if (closes(next)) {
        return arena_.copy(text);
      }
      if (next == U'\\' && (closes(firstOf(rest_)) || firstOf(rest_) == U'\\')) {
        next = takeCodePoint(rest_);
      }
      appendCodePoint(text, next);
    }
    return mistakeAt(start, "this quote is never closed");
  }

  Arena& arena_;
  std::string_view text_;
  std::string_view rest_;
  const FilterExpressionSettings& settings_;
  int comparisons_ = 0;
  Pacer pacer_;
};

}  // namespace

Result<Value> parseFilterExpression(Arena& arena, std::string_view text,
                                    const FilterExpressionSettings& settings) {
  return Parser(arena, text, settings).parse();
}

}  // namespace deck
