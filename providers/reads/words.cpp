#include "providers/reads/words.hpp"

#include <algorithm>
#include <cmath>

#include "core/tasks/task.hpp"
#include "core/text/stemmer.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"
#include "core/text/utf8.hpp"
#include "core/values/compare.hpp"

namespace deck {
namespace {

/// Indexes bound the size of their entries, so very long words are told apart by their start alone.
std::string shortened(std::string_view word) {
  constexpr std::size_t longestWord = 400;
  return std::string(
      word.substr(0, word.size() > longestWord ? validUtf8Length(word.substr(0, longestWord)) : longestWord));
}

bool lacksSpaces(std::string_view word) {
  return isWrittenWithoutSpaces(takeCodePoint(word));
}

void addPieces(std::string_view run, std::vector<Word>& words) {
  for (Pacer pacer; !run.empty(); takeCodePoint(run), pacer.step()) {
    std::string_view rest = run;
    for (std::size_t i = 0; i < charactersOfPiece && !rest.empty(); ++i) {
      takeCodePoint(rest);
    }
    words.push_back({.text = std::string(run.substr(0, run.size() - rest.size())), .isPiece = true});
  }
}

}  // namespace

std::vector<Word> wordsOf(std::string_view text, const std::string& language) {
  const std::vector<std::string> folded = foldedWords(text);
  // A stemmer needs the accents.
  const std::vector<std::string> accented =
      language.empty() ? std::vector<std::string>() : accentedWords(text);
  std::vector<Word> words;
  Pacer pacer;
  for (std::size_t i = 0; i < folded.size(); ++i, pacer.step()) {
    if (lacksSpaces(folded[i])) {
      addPieces(folded[i], words);
      continue;
    }
    Word& word = words.emplace_back(Word{shortened(folded[i])});
    if (!language.empty()) {
      const std::string stem = shortened(join(foldedWords(stemOf(shortened(accented.at(i)), language)), ""));
      word.stem = stem == word.text ? "" : stem;
    }
  }
  return words;
}

std::vector<std::string> indexedWords(const Index& index, Value document) {
  std::vector<std::string> words;
  for (const Path& field : index.fields) {
    const Value value = field.in(document);
    for (const Value text : value.isArray() ? value.items() : std::span(&value, 1)) {
      for (Word& word : wordsOf(text.isString() ? text.asString() : "", index.language)) {
        words.push_back(std::move(word.text));
        if (!word.stem.empty()) {
          words.push_back(std::move(word.stem));
        }
      }
    }
  }
  return words;
}

bool isSameIn(const Index& index, Value before, Value after) {
  return std::ranges::all_of(index.fields,
                             [&](const Path& field) { return equal(field.in(before), field.in(after)); });
}

double relevance(const Search& search, const std::vector<std::string>& words) {
  double score = 0;
  for (const SearchTerm& term : search.terms) {
    const double before = score;
    for (const std::string& word : words) {
      if (word == term.words.front()) {
        score += 3;
      } else if (term.prefix && word.starts_with(term.words.front())) {
        score += 2;
      } else if (std::ranges::find(term.words, word) != term.words.end()) {
        score += 1;
      }
    }
    if (score == before) {
      return 0;
    }
  }
  return score / std::sqrt(static_cast<double>(words.size()));
}

}  // namespace deck
