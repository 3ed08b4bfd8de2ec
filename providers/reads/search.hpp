#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "providers/provider.hpp"

namespace deck {

/// The words that a search index holds for a document, in order and with repeats. They come from the
/// index's fields that are strings or arrays of strings.
std::vector<std::string> indexedWords(const Index& index, Value document);

/// Whether two versions of a document have the same values in all the index's fields.
bool isSameIn(const Index& index, Value before, Value after);

/// The search for every word of `text`, or nothing where no document can match. With `fuzzy`, each word
/// also stands for the indexed words that start with it or, from four letters on, are one typo away.
Result<std::optional<Search>> prepareSearch(Session& session, const Collection& collection,
                                            const Index& index, std::string_view text, bool fuzzy);

}  // namespace deck
