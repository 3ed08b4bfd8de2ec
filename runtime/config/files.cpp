#include "runtime/config/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "core/text/text_file.hpp"
#include "core/values/json.hpp"
#include "runtime/config/accounts/expansion.hpp"
#include "runtime/config/config_syntax.hpp"
#include "runtime/config/environment.hpp"
#include "runtime/config/reader.hpp"

namespace deck {
namespace {

namespace fs = std::filesystem;

/// Keys that each file may have for itself.
constexpr std::array<std::string_view, 5> keysOfEachFile = {"$schema", "name", "description", "include",
                                                            "templates"};

class FileReader {
 public:
  explicit FileReader(Compiler& compiler)
      : compiler_(compiler), arena_(compiler.arena()), diagnostics_(compiler.diagnostics()) {}

  ConfigFiles read(const fs::path& main) {
    include(main, {});
    files_.whole = merged(files_.each, configSyntax(), true);
    if (files_.whole["auth"]["accounts"]) {
      files_.whole = merged(expandAccounts(compiler_, files_.whole), configSyntax(), true);
    }
    return std::move(files_);
  }

 private:
  void include(const fs::path& path, Place from) {
    constexpr std::size_t deepestInclude = 64;
    std::error_code ignored;
    const fs::path identity = fs::weakly_canonical(fs::absolute(path, ignored), ignored);
    if (std::ranges::count(open_, identity) > 0 || open_.size() > deepestInclude) {
      diagnostics_.error(
          from, fmt::format("this include goes in a circle: {} is being read already", path.string()));
      return;
    }
    if (!seen_.insert(identity).second) {
      return;
    }
    files_.paths.push_back(path);
    const Node root = parse(path, from);
    if (!root) {
      files_.isIncomplete = true;
      return;
    }
    files_.each.push_back(root);
    open_.push_back(identity);
    for (const Node& further : root["include"].items()) {
      include(pathOf(further), further.place());
    }
    open_.pop_back();
  }

  Node parse(const fs::path& path, Place from) {
    Result<std::string> text = readTextFile(path);
    if (!text.ok()) {
      diagnostics_.error(from, text.error().message);
      return {};
    }
    const Node root = readConfigText(arena_, arena_.make<SourceFile>(path, text.take()), diagnostics_);
    const Node filled =
        withEnvironment(arena_, root, compiler_.operators().find("$env")->argument, diagnostics_);
    return conform(arena_, filled, configSyntax(), "the config", diagnostics_);
  }

  /// One node for what several files have at the same place.
  Node merged(const std::vector<Node>& nodes, const Syntax& syntax, bool isTop = false) {
    if (nodes.size() <= 1) {
      return nodes.empty() ? Node() : nodes.front();
    }
    const auto allAre = [&](Type type) {
      return std::ranges::all_of(nodes, [&](const Node& node) { return node.value().type() == type; });
    };
    if (syntax.each && allAre(Type::array)) {
      std::vector<Node> items;
      for (const Node& list : nodes) {
        std::ranges::copy(list.items(), std::back_inserter(items));
      }
      return composeArray(arena_, nodes.front(), items);
    }
    if ((syntax.each || !syntax.keys.empty()) && allAre(Type::object)) {
      return mergedMembers(nodes, syntax, isTop);
    }
    for (const Node& again : std::span(nodes).subspan(1)) {
      diagnostics_.error(again.keyPlace(),
                         fmt::format("{} is defined twice; the first is at {}", inQuotes(again.key()),
                                     nodes.front().keyPlace().describe()));
    }
    return nodes.front();
  }

  Node mergedMembers(const std::vector<Node>& nodes, const Syntax& syntax, bool isTop) {
    std::vector<std::string_view> order;
    std::map<std::string_view, std::vector<Node>> byKey;
    for (const Node& node : nodes) {
      for (const Node& member : node.members()) {
        if (!byKey.contains(member.key())) {
          order.push_back(member.key());
        }
        byKey[member.key()].push_back(member);
      }
    }
    std::vector<Node> members;
    for (const std::string_view name : order) {
      // What has a name of the user's choosing is one thing, whatever its parts.
      const Key* key = syntax.key(name);
      const bool keepsFirst = isTop && std::ranges::count(keysOfEachFile, name) > 0;
      members.push_back(keepsFirst ? byKey[name].front()
                                   : merged(byKey[name], key == nullptr ? Syntax() : key->syntax));
    }
    return composeObject(arena_, nodes.front(), members);
  }

  Compiler& compiler_;
  Arena& arena_;
  Diagnostics& diagnostics_;
  ConfigFiles files_;
  std::set<fs::path> seen_;
  std::vector<fs::path> open_;
};

}  // namespace

ConfigFiles readConfigFiles(Compiler& compiler, const fs::path& main) {
  return FileReader(compiler).read(main);
}

fs::path pathAt(const Node& node, std::string_view text) {
  return (fs::path(node.place().file->name()).parent_path() / text).lexically_normal();
}

}  // namespace deck
