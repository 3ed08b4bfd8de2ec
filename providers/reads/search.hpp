#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "providers/provider.hpp"

namespace deck {

/// The search for every word of `text`, or nothing where no document can match. With `fuzzy`, each word
/// also stands for the indexed words that start with it or, from four letters on, are one typo away.
Result<std::optional<Search>> prepareSearch(Session& session, const Collection& collection,
                                            const Index& index, std::string_view text, bool fuzzy);

}  // namespace deck
