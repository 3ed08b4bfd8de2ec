#pragma once

#include <string>
#include <vector>

#include "providers/query/query.hpp"

namespace deck {

/// Text without spaces has no words that Deck could tell. So an index holds it as pieces of this many
/// characters, one for each place where a word might start.
inline constexpr std::size_t charactersOfPiece = 4;

/// One word or piece of a text, folded.
struct Word {
  std::string text;
  /// Empty where there is no language, or it is the text itself.
  std::string stem;
  bool isPiece = false;
};

/// A run without spaces ends with ever shorter pieces.
std::vector<Word> wordsOf(std::string_view text, const std::string& language);

/// The words that a search index holds for a document, in order and with repeats. They come from the
/// index's fields that are strings or arrays of strings.
std::vector<std::string> indexedWords(const Index& index, Value document);

/// Whether two versions of a document have the same values in all the index's fields.
bool isSameIn(const Index& index, Value before, Value after);

/// The share of a document's indexed words that the search asks for, with a word as typed counting most. It
/// is 0 where they lack some term.
double relevance(const Search& search, const std::vector<std::string>& words);

}  // namespace deck
