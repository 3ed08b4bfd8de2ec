#include "providers/reads/search.hpp"

#include <algorithm>
#include <set>

#include "core/tasks/task.hpp"
#include "core/text/utf8.hpp"
#include "providers/reads/words.hpp"

namespace deck {
namespace {

constexpr std::size_t shortestWithTypo = 4;

std::string_view firstLetter(std::string_view text) {
  std::string_view rest = text;
  if (!rest.empty()) {
    takeCodePoint(rest);
  }
  return text.substr(0, text.size() - rest.size());
}

/// Without the pieces that are only the end of the one before.
std::vector<Word> withoutEndings(const std::vector<Word>& words) {
  std::vector<Word> kept;
  for (const Word& word : words) {
    if (!word.isPiece || kept.empty() || !kept.back().isPiece || !kept.back().text.ends_with(word.text)) {
      kept.push_back(word);
    }
  }
  return kept;
}

/// The words of an index, reached by seeking, so that the cost doesn't follow their number.
class Vocabulary {
 public:
  Vocabulary(Session& session, const Collection& collection, const Index& index)
      : session_(session), collection_(collection), index_(index) {}

  /// The first word from `from` on, or nothing.
  Result<std::string> seek(std::string_view from) {
    checkpoint();
    DECK_TRY(const std::optional<std::string> word, session_.nextWord(collection_, index_, from));
    return word.value_or("");
  }

  /// The words that are one deletion, insertion, replacement or swap away.
  Result<std::set<std::string>> typosOf(const std::string& word) {
    std::set<std::string> guesses;
    for (std::size_t at = 0;; at += firstLetter(std::string_view(word).substr(at)).size()) {
      const std::string head = word.substr(0, at);
      const std::string letter(firstLetter(std::string_view(word).substr(at)));
      const std::string tail = word.substr(at + letter.size());
      const std::string following(firstLetter(tail));
      guesses.insert(head + tail);
      guesses.insert(concat(head, following, letter + tail.substr(following.size())));
      DECK_TRY(const std::vector<std::string> others, lettersAfter(head));
      for (const std::string& other : others) {
        guesses.insert(concat(head, other, tail));
        guesses.insert(concat(head, other, letter + tail));
      }
      if (std::ranges::find(others, letter) == others.end()) {
        break;
      }
    }
    guesses.erase(word);
    return thoseKnown(guesses);
  }

 private:
  static std::string concat(std::string head, const std::string& middle, const std::string& tail) {
    return head.append(middle).append(tail);
  }

  /// The letters that follow `head` in some word.
  Result<std::vector<std::string>> lettersAfter(const std::string& head) {
    std::vector<std::string> letters;
    DECK_TRY(std::string word, seek(head + '\x01'));
    while (word.size() > head.size() && word.starts_with(head)) {
      letters.emplace_back(firstLetter(std::string_view(word).substr(head.size())));
      DECK_TRY(word, seek(concat(head, letters.back(), "\U0010FFFF")));
    }
    return letters;
  }

  Result<std::set<std::string>> thoseKnown(const std::set<std::string>& guesses) {
    std::set<std::string> known;
    for (auto guess = guesses.begin(); guess != guesses.end();) {
      DECK_TRY(const std::string word, seek(*guess));
      if (word.empty()) {
        break;
      }
      if (guesses.contains(word)) {
        known.insert(word);
      }
      guess = guesses.upper_bound(word);
    }
    return known;
  }

  Session& session_;
  const Collection& collection_;
  const Index& index_;
};

}  // namespace

Result<std::optional<Search>> prepareSearch(Session& session, const Collection& collection,
                                            const Index& index, std::string_view text, bool fuzzy) {
  Vocabulary vocabulary(session, collection, index);
  Search search{&index};
  std::set<std::string_view> seen;
  const std::vector<Word> words = withoutEndings(wordsOf(text, index.language));
  for (const auto& [word, stem, isPiece] : words) {
    if (!seen.insert(word).second) {
      continue;
    }
    SearchTerm term{{word}, isPiece ? countCodePoints(word) < charactersOfPiece : fuzzy};
    if (!stem.empty()) {
      term.words.push_back(stem);
    }
    if (fuzzy && !isPiece && countCodePoints(word) >= shortestWithTypo) {
      DECK_TRY(const std::set<std::string> typos, vocabulary.typosOf(word));
      term.words.insert(term.words.end(), typos.begin(), typos.end());
    }
    DECK_TRY(const std::string next, vocabulary.seek(word));
    if (term.words.size() == 1 && !(term.prefix ? next.starts_with(word) : next == word)) {
      return std::optional<Search>();
    }
    search.terms.push_back(std::move(term));
  }
  return search.terms.empty() ? std::nullopt : std::optional(std::move(search));
}

}  // namespace deck
