#include "runtime/config/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/text/scan.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "runtime/config/built_in_files.hpp"

namespace deck {
namespace {

constexpr std::string_view blanks = " \t\r\n";
constexpr std::size_t deepestConfig = 400;

/// Just past the string that starts at `quote`, or at the end of its line where it has no end.
std::size_t pastString(std::string_view text, std::size_t quote) {
  std::size_t at = quote + 1;
  while (at < text.size() && text[at] != '"' && text[at] != '\n') {
    at += text[at] == '\\' ? 2 : 1;
  }
  return std::min(at + 1, text.size());
}

/// The text with spaces for its comments and trailing commas, so that every offset stays the same.
std::string asStrictJson(std::string text) {
  std::size_t comma = std::string::npos;
  char previous = ',';
  for (std::size_t at = text.find_first_not_of(blanks); at < text.size();
       at = text.find_first_not_of(blanks, at)) {
    const bool isLineComment = text.compare(at, 2, "//") == 0;
    const std::size_t blockEnd = text.compare(at, 2, "/*") == 0 ? text.find("*/", at + 2) : std::string::npos;
    if (isLineComment || blockEnd != std::string::npos) {
      const std::size_t end =
          isLineComment ? std::min(text.find_first_of("\r\n", at), text.size()) : blockEnd + 2;
      text.replace(at, end - at, end - at, ' ');
      continue;
    }
    const char character = text[at];
    if ((character == ']' || character == '}') && comma != std::string::npos) {
      text[comma] = ' ';
    }
    const bool followsValue = previous != ',' && previous != '[' && previous != '{';
    comma = character == ',' && followsValue ? at : std::string::npos;
    previous = character;
    at = character == '"' ? pastString(text, at) : at + 1;
  }
  return text;
}

/// Walks well-formed JSON to learn where each part of it is written.
class Locator {
 public:
  Locator(Arena& arena, const SourceFile& file, std::string_view json, Diagnostics& diagnostics)
      : arena_(arena), file_(file), json_(json), diagnostics_(diagnostics) {}

  Node value(std::string_view key = {}, Place keyPlace = {}) {
    const char first = next();
    const Origin& origin = arena_.make<Origin>(Origin{.place = {&file_, at_}, .keyPlace = keyPlace});
    if (first != '{' && first != '[') {
      return Node(scalar(), &origin, key);
    }
    const Node like(Value::null(), &origin, key);
    ++at_;
    const Node whole =
        first == '{' ? composeObject(arena_, like, members()) : composeArray(arena_, like, items());
    ++at_;
    return whole;
  }

 private:
  char next() {
    at_ = json_.find_first_not_of(" \t\r\n,:", at_);
    return json_[at_];
  }

  Value scalar() {
    const std::size_t start = at_;
    at_ = json_[at_] == '"' ? pastString(json_, at_)
                            : std::min(json_.find_first_of(" \t\r\n,]}", at_), json_.size());
    return *parseJson(arena_, json_.substr(start, at_ - start));
  }

  std::vector<Node> items() {
    std::vector<Node> nodes;
    while (next() != ']') {
      nodes.push_back(value());
    }
    return nodes;
  }

  std::vector<Node> members() {
    std::vector<Node> nodes;
    std::map<std::string_view, Place> seen;
    while (next() != '}') {
      const Place place{&file_, at_};
      const std::string_view key = scalar().asString();
      const Node member = value(key, place);
      if (const auto [first, isNew] = seen.try_emplace(key, place); isNew) {
        nodes.push_back(member);
      } else {
        diagnostics_.error(place, fmt::format("duplicate key {}; the first is on line {}", inQuotes(key),
                                              file_.position(first->second.offset).line));
      }
    }
    return nodes;
  }

  Arena& arena_;
  const SourceFile& file_;
  std::string_view json_;
  Diagnostics& diagnostics_;
  std::size_t at_ = 0;
};

}  // namespace

Node readConfigText(Arena& arena, const SourceFile& file, Diagnostics& diagnostics) {
  const std::string_view json = arena.copy(asStrictJson(file.text()));
  if (const std::size_t valid = validUtf8Length(json); valid != json.size()) {
    diagnostics.error({&file, valid}, "this is not UTF-8; save the file as UTF-8");
    return {};
  }
  Arena scratch;
  if (JsonMistake mistake; parseJson(scratch, json, deepestConfig, mistake).isMissing()) {
    const std::string_view rest = json.substr(std::min(mistake.offset, json.size()));
    if (rest.starts_with("/*")) {
      mistake.problem = "the comment has no end";
    } else if (rest.starts_with("'") || rest.starts_with("“") || rest.starts_with("‘")) {
      mistake.problem += "; JSON's quotes are straight and double";
    } else if (rest.starts_with("\u00A0")) {
      mistake.problem += "; this is a no-break space";
    }
    diagnostics.error({&file, json.size() - rest.size()}, "malformed JSON: " + mistake.problem);
    return {};
  }
  return Locator(arena, file, json, diagnostics).value();
}

const SourceFile& builtInSource(Arena& arena, std::string_view path) {
  const std::string_view text = builtInFiles().at(fmt::format("configs/{}", path));
  return arena.make<SourceFile>(fmt::format("(built in) {}", path), std::string(text), true);
}

std::vector<std::string_view> builtInSourcesIn(std::string_view folder) {
  std::vector<std::string_view> paths;
  for (const auto& entry : builtInFiles()) {
    std::string_view path = entry.first;
    if (skipPrefix(path, "configs/") && path.substr(0, path.rfind('/')) == folder) {
      paths.push_back(path);
    }
  }
  return paths;
}

Value builtInJson(std::string_view path) {
  static Arena arena;
  static const std::map<std::string_view, Value> values = [] {
    std::map<std::string_view, Value> parsed;
    for (const auto& [name, text] : builtInFiles()) {
      if (name.starts_with("configs/") && std::ranges::count(name, '/') == 1) {
        parsed[name] = *parseJson(arena, arena.copy(asStrictJson(std::string(text))));
      }
    }
    return parsed;
  }();
  return values.at(path);
}

}  // namespace deck
