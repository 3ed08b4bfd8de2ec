#include "core/text/stemmer.hpp"

#include <libstemmer.h>

#include <map>
#include <memory>
#include <new>

namespace deck {

const std::vector<std::string_view>& stemmedLanguages() {
  static const std::vector<std::string_view> languages = [] {
    std::vector<std::string_view> names;
    for (const char** name = sb_stemmer_list(); *name != nullptr; ++name) {
      names.emplace_back(*name);
    }
    return names;
  }();
  return languages;
}

std::string stemOf(std::string_view word, const std::string& language) {
  thread_local std::map<std::string, std::shared_ptr<sb_stemmer>> stemmers;
  std::shared_ptr<sb_stemmer>& stemmer = stemmers[language];
  if (!stemmer) {
    stemmer.reset(sb_stemmer_new(language.c_str(), "UTF_8"), sb_stemmer_delete);
  }
  const auto* letters = reinterpret_cast<const sb_symbol*>(word.data());
  const sb_symbol* stem =
      stemmer ? sb_stemmer_stem(stemmer.get(), letters, static_cast<int>(word.size())) : nullptr;
  if (stem == nullptr) {
    throw std::bad_alloc();
  }
  return {stem, stem + sb_stemmer_length(stemmer.get())};
}

// The library doesn't say its version. Its releases add languages, or else change the stems of words such as
// this.
std::string stemmerVersion() {
  return std::to_string(stemmedLanguages().size()) + "-" + stemOf("university", "english");
}

}  // namespace deck
