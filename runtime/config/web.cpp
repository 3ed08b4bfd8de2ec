#include "runtime/config/web.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/text/text_file.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "operators/outside/outside.hpp"
#include "operators/templates/templates.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "runtime/config/reader.hpp"

namespace deck {
namespace {

namespace fs = std::filesystem;
using namespace syntax;

bool isOrigin(std::string_view text) {
  // Anybody can have a name below a top-level domain, so a wildcard needs more than that.
  static const Regex origin =
      *Regex::compile(R"(\*|[^*]*://([^/*? ]+|\*\.(localhost|[\w-]+(\.[\w-]+)+)(:\d+)?))");
  return origin.matchesAll(text);
}

/// The files that no client may ever be sent.
std::vector<fs::path> privateFiles(const Config& config) {
  std::vector<fs::path> files = config.files;
  if (config.database.url.starts_with("sqlite:")) {
    files.emplace_back(sqlitePathOf(config.database.url));
  }
  if ((config.written["mail"] || config.written["auth"]["accounts"]) &&
      config.program.outside->mail.url.empty()) {
    files.push_back(config.program.outside->mail.outbox / "MESSAGE.eml");
  }
  // The default store is beside the database.
  if (const std::string store = config.program.outside->files.url.value_or("");
      config.written["files"] && store.starts_with("file:")) {
    files.push_back(fs::path(store.substr(store.find(':') + 1)) / "UPLOADS");
  }
  if (config.server.tls) {
    files.emplace_back(config.server.tls->key);
  }
  return files;
}

void readStaticFolder(const Node& node, Config& config) {
  Diagnostics& diagnostics = config.diagnostics;
  StaticFolder folder;
  const Result<PathPattern> mount = PathPattern::parse(node["path"].text("/"));
  if (!mount.ok() || !mount->parameterNames().empty()) {
    diagnostics.error(node["path"].place(),
                      mount.ok() ? "the path of a static folder has no parameters" : mount.error().message);
    return;
  }
  std::ranges::transform(mount->segments, std::back_inserter(folder.mount), &PathPattern::Segment::text);

  std::error_code failure;
  folder.root = fs::canonical(fs::absolute(pathOf(node["directory"]) / ".", failure), failure);
  if (!fs::is_directory(folder.root, failure)) {
    diagnostics.error(node["directory"].place(),
                      fmt::format("there is no folder {}", pathOf(node["directory"]).string()));
    return;
  }
  for (const fs::path& file : privateFiles(config)) {
    if (isWithin(folder.root, fs::weakly_canonical(fs::absolute(file, failure), failure))) {
      diagnostics.error(
          node["directory"].place(),
          fmt::format(
              "this folder holds {}, which would be served too; give the public files a folder of their own",
              file.string()));
    }
  }
  folder.fallback = fs::path(node["fallback"].text()).relative_path();
  if (node["fallback"] && !folder.resolve(folder.fallback)) {
    diagnostics.error(node["fallback"].place(),
                      fmt::format("there is no file {} in the folder", inQuotes(node["fallback"].text())));
  }
  config.staticFolders.push_back(std::move(folder));
}

/// Gives their names, which start with `accounts/`, and their places.
std::map<std::string_view, Place> addTemplatesOfAccounts(Arena& arena, Templates& templates) {
  std::map<std::string_view, Place> places;
  for (const std::string_view path : builtInSourcesIn("accounts/templates")) {
    const std::string_view name = arena.copy(fmt::format("accounts{}", path.substr(path.rfind('/'))));
    const SourceFile& source = builtInSource(arena, path);
    templates.add(name, source).takeFailure();
    places[name] = {&source};
  }
  return places;
}

}  // namespace

Syntax corsSyntax() {
  return object({
      required(
          "origins", orElse(listOf(text()), types::string),
          R"(Such as `["https://app.example"]`, `["https://*.preview.example"]` for its subdomains, or `["*"]` for any. A string lists them with commas.)"),
      optional("credentials", flag(), "Lets those pages send cookies. It can't go with `*`."),
      optional("exposeHeaders", listOf(text()),
               "Headers that those pages may read, beside `X-Total-Count`, `Location`, `Link` and `ETag`."),
  });
}

Key crossOriginKey() {
  return optional("crossOrigin", flag(),
                  "Lets pages of any origin write here, with cookies too, as a payment's return has to.");
}

Syntax staticSyntax() {
  return listOf(object({
      required("path", text(), "Where its files appear."),
      required("directory", text(), "The folder. It can't hold a config, the database or the TLS key."),
      optional("fallback", text(),
               "A file in it that answers for those that aren't there, as a single-page app needs. HTML "
               "answers only for pages."),
  }));
}

Syntax templatesSyntax() {
  return object({
      optional("path", text(), "The folder of the files; the config's own by default."),
      required("files", mapOf(text()), "The file of each template, by name."),
  });
}

std::optional<Cors> readCors(const Node& node, Diagnostics& diagnostics) {
  if (!node) {
    return std::nullopt;
  }
  Cors cors{.credentials = node["credentials"].flag(),
            .exposedHeaders = "X-Total-Count, Location, Link, ETag"};
  for (const Node& entry :
       node["origins"].value().isString() ? std::vector{node["origins"]} : node["origins"].items()) {
    for (const std::string_view origin : split(entry.text(), ',')) {
      cors.origins.push_back(asciiLower(trimAscii(origin)));
      if (!isOrigin(cors.origins.back())) {
        diagnostics.error(entry.place(),
                          "an origin is * or a scheme and a host, such as https://app.example or "
                          "https://*.preview.example, with no path "
                          "or trailing slash");
      } else if (cors.credentials && cors.origins.back() == "*") {
        diagnostics.error(entry.place(),
                          "with credentials, * would let any site act as your users; list the origins");
      }
    }
  }
  for (const Node& name : node["exposeHeaders"].items()) {
    cors.exposedHeaders += fmt::format(", {}", name.text());
    if (!equalsIgnoringAsciiCase(name.text(), "content-length") && !headerNameProblem(name.text()).empty()) {
      diagnostics.error(name.place(), "this is not the name of a header");
    }
  }
  return cors;
}

void readStaticFolders(const Node& folders, Config& config) {
  for (const Node& folder : folders.items()) {
    if (folder["directory"]) {
      readStaticFolder(folder, config);
    }
  }
  std::ranges::stable_sort(config.staticFolders, std::greater(),
                           [](const StaticFolder& folder) { return folder.mount.size(); });
}

void readTemplates(const ConfigFiles& files, Config& config) {
  auto& templates = config.program.arena.make<Templates>();
  config.program.templates = &templates;
  std::map<std::string_view, Place> places;
  if (files.whole["auth"]["accounts"]) {
    places = addTemplatesOfAccounts(config.program.arena, templates);
  }
  for (const Node& file : files.each) {
    for (const Node& entry : file["templates"]["files"].members()) {
      const fs::path path =
          pathAt(entry, (fs::path(file["templates"]["path"].text()) / entry.text()).string());
      config.templateFiles.push_back(path);
      const Result<std::string> source = readTextFile(path);
      const Status parsed =
          templates.add(entry.key(), config.program.arena.make<SourceFile>(path, source.ok() ? *source : ""));
      if (!places.try_emplace(entry.key(), entry.place()).second) {
        config.diagnostics.error(entry.keyPlace(),
                                 fmt::format("{} is defined twice; the first is at {}", inQuotes(entry.key()),
                                             places[entry.key()].describe()));
      } else if (!source.ok()) {
        config.diagnostics.error(entry.place(), source.error().message);
      } else if (!parsed.ok() || !isValidUtf8(*source)) {
        config.diagnostics.error(
            entry.place(),
            fmt::format("{}: {}", path.string(), parsed.ok() ? "save it as UTF-8" : parsed.error().message));
      }
    }
  }
  for (const auto& [name, place] : places) {
    for (const std::string_view partial : templates.partialsOf(name)) {
      if (!places.contains(partial)) {
        config.diagnostics.error(place,
                                 "this template has an " + unknownName("partial", partial, keysOf(places)));
      }
    }
  }
  // These are chosen at run time, so no operator can tell.
  for (const Node& mail : files.whole["auth"]["accounts"]["mails"].members()) {
    for (const Node& name : {mail["text"], mail["html"]}) {
      if (name && !places.contains(name.text())) {
        config.diagnostics.error(name.place(), unknownName("template", name.text(), keysOf(places)));
      }
    }
  }
}

}  // namespace deck
