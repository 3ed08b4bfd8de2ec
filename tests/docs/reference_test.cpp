#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/text/text.hpp"
#include "core/text/text_file.hpp"
#include "runtime/config/config_syntax.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view marker = "<!-- What follows is written by ./dev docs. -->\n";

std::string kindOf(const Syntax& syntax) {
  using Grammar = Syntax::Grammar;
  const std::map<Grammar, std::string> names = {{Grammar::steps, "steps"},
                                                {Grammar::response, "a response"},
                                                {Grammar::filter, "a [filter](filters.md)"},
                                                {Grammar::rule, "a [rule](access.md#rules)"},
                                                {Grammar::update, "an [update](database.md#updates)"},
                                                {Grammar::jsonSchema, "a JSON Schema"}};
  if (syntax.reference != nullptr) {
    return kindOf(syntax.reference());
  }
  if (names.contains(syntax.grammar)) {
    return names.at(syntax.grammar);
  }
  if (!syntax.choices.empty()) {
    return "`" + join(syntax.choices, "`, `") + "`";
  }
  return syntax.types == types::any ? "any value" : syntax.types.describe();
}

std::string tableOf(const Syntax& syntax, std::string_view heading) {
  std::string table = fmt::format("| {} | Takes | |\n|---|---|---|\n", heading);
  for (const Key& key : syntax.keys) {
    table += fmt::format("| `{}`{} | {} | {} |\n", key.name, key.required ? " (required)" : "",
                         kindOf(key.syntax), key.summary);
  }
  return table;
}

std::string operatorReference() {
  const OperatorRegistry operators = OperatorRegistry::standard();
  std::string overview = "\n| Group | Operators |\n|---|---";
  std::string entries;
  std::string_view group;
  for (const OperatorDefinition& definition : operators.all()) {
    if (std::exchange(group, definition.group) != definition.group) {
      overview += fmt::format("|\n| {} | ", group);
      entries += fmt::format("\n## {}\n", group);
    }
    overview += fmt::format("[`{}`](#{}) ", definition.name, asciiLower(definition.name.substr(1)));
    entries += fmt::format("\n### `{}`\n\n{}\n\n", definition.name, definition.summary);
    if (!definition.argument.keys.empty()) {
      entries += tableOf(definition.argument, "Parameter") + "\n";
    }
    if (!definition.shorthand.empty()) {
      entries += fmt::format("`{}` alone may stand for the whole argument.\n\n", definition.shorthand);
    }
    entries += fmt::format("```js\n{}\n{}```\n", definition.example,
                           definition.result.empty() ? "" : fmt::format("// {}\n", definition.result));
  }
  return overview + "|\n" + entries;
}

/// A table for each object with fixed keys, under its path. One that holds itself appears once.
void describeKeys(const Syntax& syntax, const std::string& path, std::set<std::string_view>& seen,
                  std::string& out) {
  if (syntax.reference != nullptr && seen.insert(syntax.name).second) {
    describeKeys(syntax.reference(), path, seen, out);
  }
  if (syntax.variant) {
    describeKeys(*syntax.variant, fmt::format("{} with {}", path, syntax.variant->keys.front().name), seen,
                 out);
  }
  if (syntax.each) {
    describeKeys(*syntax.each, path + (syntax.types.includes(types::array) ? "[]" : ".NAME"), seen, out);
  }
  if (!syntax.keys.empty()) {
    out += fmt::format("\n### {}\n\n{}", path.empty() ? "The top level" : "`" + path + "`",
                       tableOf(syntax, "Key"));
  }
  for (const Key& key : syntax.keys) {
    describeKeys(key.syntax, fmt::format("{}{}{}", path, path.empty() ? "" : ".", key.name), seen, out);
  }
}

std::string configReference() {
  std::set<std::string_view> seen;
  std::string out;
  describeKeys(configSyntax(), "", seen, out);
  return out;
}

}  // namespace

TEST_CASE("the generated parts of the docs are current") {
  for (const auto& [name, generated] :
       {std::pair("operators.md", operatorReference()), {"config.md", configReference()}}) {
    const fs::path path = fs::path(DECK_SOURCE_DIR) / "docs" / name;
    const std::string page = must(readTextFile(path));
    REQUIRE(page.find(marker) != std::string::npos);
    const std::string current = page.substr(0, page.find(marker) + marker.size()) + generated;
    if (std::getenv("DECK_WRITE_DOCS") != nullptr) {
      writeFile(path, current);
    }
    CHECK_MESSAGE((must(readTextFile(path)) == current), path.string(), " is out of date; run ./dev docs");
  }
}

TEST_CASE("every config in the docs loads without a warning") {
  std::vector<fs::path> pages{fs::path(DECK_SOURCE_DIR) / "README.md"};
  std::ranges::copy(fs::directory_iterator(fs::path(DECK_SOURCE_DIR) / "docs"), std::back_inserter(pages));
  int configs = 0;
  for (const fs::path& path : pages) {
    const std::string page = path.extension() == ".md" ? must(readTextFile(path)) : "";
    constexpr std::string_view fence = "```jsonc\n";
    for (std::size_t start = page.find(fence); start != std::string::npos; start = page.find(fence, start)) {
      start += fence.size();
      INFO(path.string(), ":", positionIn(page, start).line);
      CHECK(Loaded(page.substr(start, page.find("```", start) - start)).said() == "");
      ++configs;
    }
  }
  CHECK(configs > 5);
}

}  // namespace deck::testing
