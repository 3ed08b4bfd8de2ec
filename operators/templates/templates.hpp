#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/result.hpp"
#include "core/values/value.hpp"

namespace deck {

/// A config's Mustache templates, parsed once. Each can be a partial of the others. Any thread may render.
class Templates {
 public:
  struct Part;
  using Parts = std::vector<Part>;

  struct Part {
    enum class Kind { text, lineBreak, escaped, raw, section, invertedSection, partial };

    Kind kind;
    /// The text itself, or the name in the tag.
    std::string text;
    Parts inside;
    /// Of a tag.
    Place place;
  };

  /// An error says what is wrong with the text. The name counts as known all the same. The file has to last.
  Status add(std::string_view name, const SourceFile& file);
  /// Null for a name that is unknown.
  const Parts* find(std::string_view name) const;

  std::vector<std::string_view> names() const;
  /// The partials that a template names.
  std::vector<std::string_view> partialsOf(std::string_view name) const;

  /// The name, and every partial, have to be known.
  Result<Value> render(Arena& arena, std::string_view name, Value data) const;

 private:
  std::map<std::string, Parts, std::less<>> templates_;
};

}  // namespace deck
