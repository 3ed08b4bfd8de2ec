#include "runtime/config/accounts/expansion.hpp"

#include <fmt/core.h>

#include "core/values/builders.hpp"
#include "runtime/config/accounts/settings.hpp"
#include "runtime/config/accounts/user_schema.hpp"
#include "runtime/config/pattern.hpp"
#include "runtime/config/reader.hpp"

namespace deck {
namespace {

class AccountsExpander {
 public:
  AccountsExpander(Compiler& compiler, const Node& config)
      : arena_(compiler.arena()),
        diagnostics_(compiler.diagnostics()),
        config_(config),
        settings_(arena_, config, diagnostics_),
        collection_(settings_["collection"].text()) {}

  std::vector<Node> expand() {
    std::vector<Node> files{withoutPart(arena_, withoutPart(arena_, config_, {"auth", "user"}),
                                        {"database", "schemas", collection_})};
    for (const char* name : {"data", "sessions", "guessing", "passwords", "links", "providers", "pages"}) {
      const SourceFile& source = builtInSource(arena_, fmt::format("accounts/{}.json", name));
      const auto setting = [&](std::string_view part) { return settings_[part]; };
      if (const Node file = fillPattern(arena_, readConfigText(arena_, source, diagnostics_), setting)) {
        files.push_back(withUserSchema(withRoutesInPlace(file)));
      }
    }
    return files;
  }

 private:
  Node objectWith(const Node& like, const Node& member) const {
    return composeObject(arena_, like, {&member, 1});
  }

  /// Under the setting's path, and closed to other origins.
  Node withRoutesInPlace(const Node& file) const {
    std::vector<Node> routes;
    for (const Node& route : file["routes"].items()) {
      const std::string path = fmt::format("{}{}", settings_["path"].text(), route["path"].text());
      const Value changes = makeObject(
          arena_, {{"path", Value::string(arena_, path)}, {"sameOriginWrites", Value::boolean(true)}});
      routes.push_back(overlaid(arena_, route, Node(changes, &arena_.make<Origin>(Origin{route.place()}))));
    }
    return overlaid(arena_, file, objectWith(file, underKey("routes", composeArray(arena_, file, routes))));
  }

  Node withUserSchema(const Node& file) const {
    const Node builtIn = file["database"]["schemas"][collection_];
    if (!builtIn) {
      return file;
    }
    const Node joined =
        joinUserSchemas(arena_, config_["database"]["schemas"][collection_], builtIn, diagnostics_);
    const Node schemas = underKey("schemas", objectWith(file, underKey(collection_, joined)));
    return overlaid(arena_, withoutPart(arena_, file, {"database", "schemas", collection_}),
                    objectWith(file, underKey("database", objectWith(file, schemas))));
  }

  Arena& arena_;
  Diagnostics& diagnostics_;
  const Node& config_;
  AccountSettings settings_;
  std::string_view collection_;
};

}  // namespace

std::vector<Node> expandAccounts(Compiler& compiler, const Node& config) {
  return AccountsExpander(compiler, config).expand();
}

}  // namespace deck
