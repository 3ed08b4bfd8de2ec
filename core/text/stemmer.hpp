#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace deck {

/// Such as `english`.
const std::vector<std::string_view>& stemmedLanguages();

/// The word is in lower case, and the language is one of those.
std::string stemOf(std::string_view word, const std::string& language);

/// Tells one release of the stemmers from another.
std::string stemmerVersion();

}  // namespace deck
