#include "core/regex.hpp"

#include <re2/re2.h>

#include "core/utf8.hpp"

namespace deck {
namespace {

re2::StringPiece piece(std::string_view text) {
  return {text.data(), text.size()};
}

}  // namespace

Result<Regex> Regex::compile(std::string_view pattern) {
  RE2::Options options;
  options.set_log_errors(false);
  options.set_never_capture(true);
  auto compiled = std::make_shared<const RE2>(piece(pattern), options);
  if (!compiled->ok()) {
    return validationError("bad regular expression: " + repairUtf8(shorten(compiled->error(), 100)));
  }
  return Regex(std::move(compiled));
}

Result<Regex> Regex::compileLike(std::string_view pattern) {
  std::string translated = "(?is)^";
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '%') {
      translated += ".*";
    } else if (pattern[i] == '_') {
      translated += '.';
    } else {
      if (pattern[i] == '\\' && i + 1 < pattern.size()) {
        ++i;
      }
      translated += RE2::QuoteMeta(piece(pattern.substr(i, 1)));
    }
  }
  return compile(translated + "$");
}

bool Regex::isFoundIn(std::string_view text) const {
  return RE2::PartialMatch(piece(text), *compiled_);
}

bool Regex::matchesAll(std::string_view text) const {
  return RE2::FullMatch(piece(text), *compiled_);
}

}  // namespace deck
