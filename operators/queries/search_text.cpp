#include "operators/queries/search_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "operators/queries/filter_json.hpp"

namespace deck {
namespace {

constexpr std::size_t mostTokens = 200;

struct Token {
  std::string_view text;
  /// Where it is in the typed text, or where the token is that brought it in.
  std::size_t position = 1;
  /// The context, report or shortcut that it comes from, if any.
  std::string_view source;
};
using Tokens = std::vector<Token>;

Error mistake(const Token& token, std::string_view hint) {
  return fieldError("search", fmt::format("at position {}{}{}: {}", token.position,
                                          token.source.empty() ? "" : ", in ", token.source, hint));
}

Result<Tokens> tokensOf(std::string_view text, const Token* parent = nullptr) {
  Tokens tokens;
  bool inToken = false;
  for (std::size_t position = 1; !text.empty(); ++position) {
    const char* start = text.data();
    const bool wasInToken = std::exchange(inToken, !isWhiteSpace(takeCodePoint(text)));
    if (inToken && !wasInToken) {
      tokens.push_back({{start, start},
                        parent == nullptr ? position : parent->position,
                        parent == nullptr ? "" : parent->text});
    }
    if (inToken) {
      tokens.back().text = {tokens.back().text.begin(), text.begin()};
    }
    if (tokens.size() > mostTokens) {
      return mistake(tokens.back(), fmt::format("a search may have {} words at most", mostTokens));
    }
  }
  return tokens;
}

/// The tokens of the context, report or shortcut that a token names.
Result<Tokens> expand(const Token& token, std::string_view kind, Value definitions) {
  const Value text = definitions.get(token.text.substr(1));
  if (text.isString()) {
    return tokensOf(text.asString(), &token);
  }
  std::vector<std::string_view> known(definitions.members().size());
  std::ranges::transform(definitions.members(), known.begin(), &Member::key);
  return mistake(token, unknownName(kind, token.text.substr(1), known));
}

bool clearsContext(std::string_view name) {
  return name == "none" || name == "all";
}

/// A leading comparator, as the condition that it stands for; `$eq` where there is none.
std::string_view takeComparator(std::string_view& text, bool mirrored) {
  if (skipPrefix(text, ">")) {
    return skipPrefix(text, "=") ? (mirrored ? "$lte" : "$gte") : (mirrored ? "$lt" : "$gt");
  }
  if (skipPrefix(text, "<")) {
    return skipPrefix(text, "=") ? (mirrored ? "$gte" : "$lte") : (mirrored ? "$gt" : "$lt");
  }
  skipPrefix(text, "=");
  return "$eq";
}

/// An alias is often a folder, which a shell completes with a slash.
Value withoutAlias(Value aliases, std::string_view text) {
  const std::string_view bare = text.substr(0, text.find_last_not_of('/') + 1);
  return aliases.get(text).orElse(aliases.get(bare)).orElse(Value::string(text));
}

class SearchParser {
 public:
  SearchParser(Arena& arena, const SearchVocabulary& vocabulary)
      : arena_(arena), vocabulary_(vocabulary), conditions_(arena) {}

  Result<Value> parse(std::string_view text) {
    DECK_TRY(const Tokens typed, tokensOf(text));
    for (const Token& token : typed) {
      DECK_CHECK(gather(token));
    }
    DECK_TRY(Tokens all, contextTokens());
    all.insert(all.end(), plain_.begin(), plain_.end());
    for (const Token& token : all) {
      DECK_CHECK(apply(token, true));
    }
    for (const auto& [name, flag] : vocabulary_.flags.members()) {
      if (!shown_[name]) {
        conditions_.add(conditionOn(arena_, fieldOf(name, flag), "$ne", Value::boolean(true)));
      }
    }
    const Value filter =
        conditions_.empty() ? Value::emptyObject() : junctionOf(arena_, "$and", conditions_.span());
    return makeObject(
        arena_, {{"filter", filter}, {"context", contextAction()}, {"uses", makeStrings(arena_, uses_)}});
  }

 private:
  static std::string_view fieldOf(std::string_view name, Value settings) {
    return settings.get("field").orElse(Value::string(name)).asString();
  }

  /// Sets the one `@` aside, and puts a report's tokens in its place.
  Status gather(const Token& token) {
    if (token.text.starts_with('@')) {
      return std::exchange(context_, token) ? mistake(token, "only one @context can apply at a time")
                                            : Status();
    }
    if (!token.text.starts_with(':')) {
      plain_.push_back(token);
      return {};
    }
    if (!token.source.empty()) {
      return mistake(token, "a report can't hold another report");
    }
    DECK_TRY(const Tokens report, expand(token, "report", vocabulary_.reports));
    for (const Token& inner : report) {
      DECK_CHECK(gather(inner));
    }
    return {};
  }

  Result<Tokens> contextTokens() {
    const Token chosen = context_.value_or(
        Token{arena_.copy(fmt::format("@{}", vocabulary_.activeContext)), 1, "the active context"});
    if ((!context_ && vocabulary_.activeContext.empty()) || clearsContext(chosen.text.substr(1))) {
      return Tokens();
    }
    DECK_TRY(Tokens tokens, expand(chosen, "context", vocabulary_.contexts));
    for (const Token& token : tokens) {
      if (token.text.find('@') != std::string_view::npos || token.text.starts_with(':')) {
        return mistake(token, "a context can hold neither an @ nor a report");
      }
    }
    return tokens;
  }

  Value contextAction() const {
    if (!context_ || !context_->source.empty()) {
      return single(arena_, "action", Value::string("keep"));
    }
    const std::string_view name = context_->text.substr(1);
    return clearsContext(name)
               ? single(arena_, "action", Value::string("clear"))
               : makeObject(arena_, {{"action", Value::string("set")}, {"name", Value::string(name)}});
  }

  Status apply(const Token& token, bool mayBeShortcut) {
    const std::string_view afterSign = token.text.substr(1);
    if (isOneOf(token.text.front(), "+-") && vocabulary_.flags.get(afterSign).isObject()) {
      shown_[afterSign] = token.text.front() == '+';
      return {};
    }
    if (token.text.starts_with('+') && vocabulary_.shortcuts.get(afterSign).isString()) {
      return mayBeShortcut ? applyShortcut(token) : mistake(token, "a shortcut can't hold another shortcut");
    }
    std::string_view value = token.text;
    const std::string_view name = takeUntil(value, ':');
    if (const Value attribute = vocabulary_.attributes.get(name);
        attribute.isObject() && name != token.text) {
      return applyAttribute(token, name, attribute, value);
    }
    ArenaList<Value> places(arena_);
    for (const Value field : vocabulary_.terms.items()) {
      places.add(conditionOn(arena_, field.asString(), "$containsText", Value::string(token.text)));
    }
    conditions_.add(junctionOf(arena_, "$or", places.span()));
    return {};
  }

  Status applyShortcut(const Token& token) {
    DECK_TRY(const Tokens tokens, expand(token, "shortcut", vocabulary_.shortcuts));
    for (const Token& inner : tokens) {
      DECK_CHECK(isOneOf(inner.text.front(), "@:")
                     ? mistake(inner, "a shortcut can hold neither a context nor a report")
                     : apply(inner, false));
    }
    return {};
  }

  Status applyAttribute(const Token& token, std::string_view name, Value attribute, std::string_view text) {
    const std::string_view type = attribute.get("type").asString();
    std::string_view condition = type == "text" ? "$containsText" : "$eq";
    Value operand = withoutAlias(attribute.get("aliases"), text);
    if (type == "number" || type == "count") {
      condition = takeComparator(text, false);
      operand = parseNumber(text);
      if (operand.isMissing() || (type == "count" && (!operand.isInteger() || operand.asInteger() < 0))) {
        return mistake(
            token, fmt::format("{0} takes {1}, as in {0}:0 or {0}:>=2, not {2}", name,
                               type == "count" ? "a whole number from 0 up" : "a number", inQuotes(text)));
      }
    } else if (type == "age") {
      // The older it is, the earlier its date.
      condition = takeComparator(text, true);
      const std::optional<std::chrono::seconds> age = parseDuration(text);
      if (condition == "$eq" || text.ends_with('s') || !age || !isWritable(vocabulary_.now - *age)) {
        return mistake(token,
                       fmt::format("{0} takes a comparator and an age in m, h, d or w, as in {0}:>7d", name));
      }
      operand = Value::string(arena_, formatInstant(vocabulary_.now - *age));
    }
    conditions_.add(conditionOn(arena_, fieldOf(name, attribute), condition, operand));
    if (std::ranges::count(uses_, name) == 0) {
      uses_.emplace_back(name);
    }
    return {};
  }

  Arena& arena_;
  const SearchVocabulary& vocabulary_;
  std::optional<Token> context_;
  Tokens plain_;
  /// The flags that the last `+` or `-` has turned on or off.
  std::map<std::string_view, bool> shown_;
  ArenaList<Value> conditions_;
  std::vector<std::string> uses_;
};

}  // namespace

Result<Value> parseSearchText(Arena& arena, std::string_view text, const SearchVocabulary& vocabulary) {
  return SearchParser(arena, vocabulary).parse(text);
}

}  // namespace deck
