#include "operators/expr/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "operators/expr/lexer.hpp"

namespace deck::expr {
namespace {

using Kind = Tree::Kind;

/// How tightly a sign binds two operands; 0 for any other token.
int precedenceOf(const Token& token) {
  static const std::map<std::string_view, int> precedences = {
      {"||", 1}, {"&&", 2}, {"==", 3}, {"!=", 3}, {"<", 3}, {"<=", 3}, {">", 3}, {">=", 3},
      {"in", 3}, {"??", 4}, {"+", 5},  {"-", 5},  {"*", 6}, {"/", 6},  {"%", 6}};
  const bool mayBeSign = token.kind == Token::Kind::sign || token.kind == Token::Kind::name;
  const auto found = mayBeSign ? precedences.find(token.text) : precedences.end();
  return found == precedences.end() ? 0 : found->second;
}

Error tooDeep(std::size_t offset) {
  return mistakeAt(
      offset, fmt::format("this nests more than {} deep; give a part of it a step of its own", deepestTree));
}

class Parser {
 public:
  explicit Parser(std::vector<Token> tokens) : tokens_(std::move(tokens)) {}

  Result<Tree> whole() {
    DECK_TRY(Tree tree, expression());
    if (token().kind != Token::Kind::end) {
      return unexpected("an operator or the end");
    }
    return tree;
  }

 private:
  const Token& token() const { return tokens_[next_]; }
  bool isAt(std::string_view sign) const { return token().kind == Token::Kind::sign && token().text == sign; }

  bool skip(std::string_view sign) {
    const bool isThere = isAt(sign);
    next_ += isThere ? 1 : 0;
    return isThere;
  }

  Error unexpected(std::string_view wanted) const {
    if (token().kind == Token::Kind::literal && token().text.starts_with('.')) {
      return mistakeAt(token().begin,
                       fmt::format("write an item's position as [{}]", token().text.substr(1)));
    }
    static const std::map<std::string_view, std::string_view> foreign = {{"and", "&&"}, {"or", "||"}};
    const auto meant = foreign.find(token().text);
    return mistakeAt(
        token().begin,
        fmt::format(
            "expected {}, but {}{}", wanted,
            token().kind == Token::Kind::end ? "the expression ends" : "found " + inQuotes(token().text),
            meant == foreign.end() ? "" : fmt::format("; did you mean {}?", meant->second)));
  }

  Status expect(std::string_view sign) { return skip(sign) ? Status() : unexpected(inQuotes(sign)); }

  /// One that starts at the token at hand, which it takes.
  Tree start(Kind kind) {
    const Token& first = tokens_[next_++];
    return {.kind = kind,
            .name = first.text,
            .literal = first.value,
            .begin = first.begin,
            .end = first.end,
            .mark = first.begin};
  }

  /// The tree then reaches to the last token that was taken.
  Status add(Tree& tree, Tree part) {
    tree.begin = std::min(tree.begin, part.begin);
    tree.end = tokens_[next_ - 1].end;
    tree.depth = std::max(tree.depth, part.depth + 1);
    tree.parts.push_back(std::move(part));
    return tree.depth > deepestTree ? tooDeep(tree.mark) : Status();
  }

  Status addExpression(Tree& tree) {
    DECK_TRY(Tree part, expression());
    return add(tree, std::move(part));
  }

  Result<Tree> expression() {
    if (++depth_ > deepestTree) {
      return tooDeep(token().begin);
    }
    DECK_TRY(Tree tree, binary(1));
    if (isAt("?") && tokens_[next_ + 1].text == ".") {
      return mistakeAt(token().begin,
                       R"(there is no "?."; a plain "." already gives missing where nothing is there)");
    }
    if (isAt("?")) {
      Tree condition = std::exchange(tree, start(Kind::operation));
      DECK_CHECK(add(tree, std::move(condition)));
      DECK_CHECK(addExpression(tree));
      DECK_CHECK(expect(":"));
      DECK_CHECK(addExpression(tree));
    }
    --depth_;
    return tree;
  }

  Result<Tree> binary(int loosest) {
    DECK_TRY(Tree tree, unary());
    std::string_view chain;
    for (int precedence = precedenceOf(token()); precedence >= loosest; precedence = precedenceOf(token())) {
      const std::string_view sign = token().text;
      if (sign == chain && (sign == "&&" || sign == "||" || sign == "??" || sign == "+")) {
        ++next_;
      } else {
        Tree left = std::exchange(tree, start(Kind::operation));
        DECK_CHECK(add(tree, std::move(left)));
      }
      chain = sign;
      DECK_TRY(Tree right, binary(precedence + 1));
      DECK_CHECK(add(tree, std::move(right)));
    }
    return tree;
  }

  Result<Tree> unary() {
    std::vector<Tree> signs;
    while (isAt("!") || isAt("-")) {
      signs.push_back(start(Kind::operation));
    }
    DECK_TRY(Tree tree, primary());
    if (!signs.empty() && signs.back().name == "-" && tree.kind == Kind::literal && tree.literal.isNumber()) {
      tree.literal = negated(tree);
      tree.begin = tree.mark = signs.back().begin;
      signs.pop_back();
    }
    while (isAt(".") || isAt("[")) {
      DECK_TRY(tree, suffixed(std::move(tree)));
    }
    for (; !signs.empty(); signs.pop_back()) {
      DECK_CHECK(add(signs.back(), std::move(tree)));
      tree = std::move(signs.back());
    }
    return tree;
  }

  /// The lowest integer has no positive twin, so it has been read as a fraction, which is exact.
  static Value negated(const Tree& number) {
    const Value value = number.literal;
    if (!value.isInteger() && value.asDouble() == -static_cast<double>(INT64_MIN)) {
      return Value::integer(INT64_MIN);
    }
    return value.isInteger() && value.asInteger() != INT64_MIN ? Value::integer(-value.asInteger())
                                                               : Value::number(-value.asDouble());
  }

  Result<Tree> suffixed(Tree owner) {
    const bool isIndex = isAt("[");
    Tree tree = start(Kind::member);
    DECK_CHECK(add(tree, std::move(owner)));
    if (isIndex) {
      DECK_CHECK(addExpression(tree));
      DECK_CHECK(expect("]"));
      tree.end = tokens_[next_ - 1].end;
      return tree;
    }
    if (token().kind != Token::Kind::name && token().kind != Token::Kind::quotedName) {
      return unexpected("a name");
    }
    Tree name = start(Kind::literal);
    tree.mark = name.mark;
    if (skip("(")) {
      tree.kind = Kind::call;
      tree.name = name.name;
      DECK_CHECK(addList(tree, ")"));
    } else {
      name.literal = Value::string(name.name);
      DECK_CHECK(add(tree, std::move(name)));
    }
    return tree;
  }

  /// Up to and with the closing sign. A comma may come before that.
  Status addList(Tree& tree, std::string_view closing) {
    while (!skip(closing)) {
      DECK_CHECK(addExpression(tree));
      if (tree.kind == Kind::map) {
        DECK_CHECK(expect(":"));
        DECK_CHECK(addExpression(tree));
      }
      if (!skip(",") && !isAt(closing)) {
        return unexpected(fmt::format(R"("," or "{}")", closing));
      }
    }
    tree.end = tokens_[next_ - 1].end;
    return {};
  }

  Result<Tree> primary() {
    if (token().kind == Token::Kind::literal) {
      return start(Kind::literal);
    }
    if (isAt("(")) {
      const std::size_t begin = tokens_[next_++].begin;
      DECK_TRY(Tree inner, expression());
      DECK_CHECK(expect(")"));
      inner.begin = begin;
      inner.end = tokens_[next_ - 1].end;
      return inner;
    }
    if (isAt("[") || isAt("{")) {
      Tree tree = start(isAt("[") ? Kind::list : Kind::map);
      DECK_CHECK(addList(tree, tree.kind == Kind::list ? "]" : "}"));
      return tree;
    }
    // In CEL, a leading dot starts from the outermost namespace, and there is only that.
    skip(".");
    return token().kind == Token::Kind::name ? named() : unexpected("a value");
  }

  Result<Tree> named() {
    Tree tree = start(Kind::variable);
    if (tree.name == "true" || tree.name == "false" || tree.name == "null") {
      tree.kind = Kind::literal;
      tree.literal = tree.name == "null" ? Value::null() : Value::boolean(tree.name == "true");
    } else if (skip("(")) {
      tree.kind = Kind::call;
      DECK_CHECK(addList(tree, ")"));
    }
    return tree;
  }

  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  std::size_t depth_ = 0;
};

}  // namespace

Result<Tree> parse(Arena& arena, std::string_view text) {
  DECK_TRY(std::vector<Token> tokens, tokenize(arena, text));
  return Parser(std::move(tokens)).whole();
}

}  // namespace deck::expr
