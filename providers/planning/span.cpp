#include "providers/planning/span.hpp"

#include <algorithm>
#include <cmath>

#include "core/text/regex_start.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "core/values/compare.hpp"

namespace deck {
namespace {

using End = Span::End;

constexpr std::size_t mostSpans = 64;
constexpr std::size_t longestWholeText = 150;

std::optional<End> tighter(const std::optional<End>& one, const std::optional<End>& other, bool isLow) {
  if (!one || !other) {
    return one ? one : other;
  }
  const std::weak_ordering order = compareForSort(one->value, other->value);
  if (order == 0) {
    return End{one->value, one->isIncluded && other->isIncluded};
  }
  return (order > 0) == isLow ? one : other;
}

Span allStrings() {
  return {End{Value::string("")}, End{Value::emptyObject(), false}};
}

Span startingWith(Arena& arena, std::string_view prefix) {
  constexpr char32_t lastBeforeSurrogates = 0xD7FF;
  constexpr char32_t lastOfAll = 0x10FFFF;
  Span span = allStrings();
  span.low = {Value::string(arena, prefix)};
  // The end is the prefix with its last character raised, of those that can be.
  std::string past;
  for (std::string_view rest = prefix; !rest.empty();) {
    const std::string_view before = prefix.substr(0, prefix.size() - rest.size());
    if (const char32_t last = takeCodePoint(rest); last != lastBeforeSurrogates && last != lastOfAll) {
      past = before;
      appendCodePoint(past, last + 1);
    }
  }
  return past.empty() ? span : span.within(Span::beyond(Value::string(arena, past), false));
}

std::span<const Span> spansOfRegex(Arena& arena, const Regex& regex, const SortKey& key) {
  const RegexStart start = startOfRegex(regex.pattern());
  ArenaList<Span> spans(arena);
  for (const std::string& whole : start.prefixes) {
    const std::string_view cut = std::string_view(whole).substr(0, longestWholeText);
    const std::string_view prefix = cut.substr(0, validUtf8Length(cut));
    std::vector<std::string> spellings{key.ignoresCase ? collationPrefix(prefix) : std::string(prefix)};
    if (start.ignoresCase && !key.ignoresCase) {
      spellings = inEveryCase(prefix, mostSpans / start.prefixes.size());
    }
    for (const std::string& spelling : spellings) {
      if (spelling.empty()) {
        return {};
      }
      spans.add(startingWith(arena, spelling));
    }
  }
  return spans.span();
}

std::span<const Span> gapsBetween(Arena& arena, std::span<const Value> values) {
  if (values.size() >= mostSpans || !std::ranges::all_of(values, isIndexedWhole)) {
    return {};
  }
  ArenaList<Span> gaps(arena);
  Span rest;
  for (const Value value : values) {
    if (const Span gap = rest.within(Span::beyond(value, false)); !gap.isEmpty()) {
      gaps.add(gap);
    }
    rest = Span::beyond(value, true);
  }
  gaps.add(rest);
  return gaps.span();
}

}  // namespace

// Nothing that is stored lies between a text with U+0000 and what comes before that.
Span Span::beyond(Value value, bool isAbove, bool isIncluded) {
  End end{value.orElse(Value::null()), isIncluded};
  if (const std::size_t zero = value.isString() ? value.asString().find('\0') : std::string_view::npos;
      zero != std::string_view::npos) {
    end = {Value::string(value.asString().substr(0, zero)), !isAbove};
  }
  return isAbove ? Span{.low = end} : Span{.high = end};
}

bool Span::isEmpty() const {
  if (!high) {
    return false;
  }
  const End start = low.value_or(End{Value::null()});
  const std::weak_ordering order = compareForSort(start.value, high->value);
  return order > 0 || (order == 0 && !(start.isIncluded && high->isIncluded));
}

Span Span::within(const Span& other) const {
  return {tighter(low, other.low, true), tighter(high, other.high, false)};
}

Span spanOf(const Filter& comparison) {
  const Span allNumbers{End{Value::null(), false}, End{Value::string(""), false}};
  const bool isIncluded =
      comparison.kind == Filter::Kind::greaterOrEqual || comparison.kind == Filter::Kind::lessOrEqual;
  return Span::beyond(comparison.operand, comparison.isLowerBound(), isIncluded)
      .within(comparison.operand.isString() ? allStrings() : allNumbers);
}

std::span<const Span> spansAround(Arena& arena, const Filter& condition, const SortKey& key) {
  if (condition.kind == Filter::Kind::regex && *condition.path == key.path) {
    return spansOfRegex(arena, *condition.regex, key);
  }
  const Filter* opposite = condition.kind == Filter::Kind::negation ? condition.children.data() : nullptr;
  if (opposite == nullptr || opposite->path == nullptr || *opposite->path != key.path) {
    return {};
  }
  if (opposite->kind == Filter::Kind::exists) {
    return {&arena.make<Span>(Span::only(Value::null())), 1};
  }
  const bool isInequality = opposite->kind == Filter::Kind::in && opposite->ignoresCase == key.ignoresCase;
  return isInequality ? gapsBetween(arena, opposite->values) : std::span<const Span>();
}

bool isIndexedWhole(Value value) {
  if (value.isString()) {
    return value.asString().size() <= longestWholeText &&
           value.asString().find('\0') == std::string_view::npos;
  }
  // One provider spells numbers out, with no exponent.
  if (value.type() == Type::real) {
    return std::abs(std::log10(std::abs(value.asDouble()))) < 100;
  }
  return !value.isObject() && !value.isArray();
}

}  // namespace deck
