#include "runtime/config/outside/stored_files.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/regex.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "operators/files/cleaning.hpp"
#include "operators/files/file_types.hpp"
#include "operators/outside/outside.hpp"
#include "operators/validation/schema_outline.hpp"
#include "providers/sqlite/sqlite_provider.hpp"
#include "runtime/config/files.hpp"

namespace deck {
namespace {

using namespace syntax;

constexpr int mostFiles = 1000;
constexpr std::int64_t mostFilesByDefault = 100;

Size readBox(const Node& node, Diagnostics& diagnostics) {
  constexpr std::int64_t longestSide = 4096;
  std::string_view text = node.text();
  const std::int64_t width = parseDigits(takeUntil(text, 'x')).value_or(0);
  const std::int64_t height = parseDigits(text).value_or(0);
  if (std::min(width, height) < 1 || std::max(width, height) > longestSide) {
    diagnostics.error(node.place(), R"(a size is like "200x150", with 1 to 4096 pixels each way)");
    return {};
  }
  return {static_cast<int>(width), static_cast<int>(height)};
}

/// Nothing for a database that several nodes may share.
std::optional<std::string> defaultStoreOf(const std::string& databaseUrl) {
  if (!databaseUrl.starts_with("sqlite:")) {
    return databaseUrl.starts_with("memory:") ? std::optional("") : std::nullopt;
  }
  std::filesystem::path file = sqlitePathOf(databaseUrl);
  return file.empty() || file == ":memory:" ? "" : "file:" + file.replace_extension(".files").string();
}

}  // namespace

Syntax filesSyntax() {
  return object({optional(
      "url", literal(types::string | types::null),
      "`file:PATH`, or `s3://BUCKET?endpoint=…&region=…`. By default, a folder beside the SQLite file.")});
}

std::vector<Key> fileRuleKeys() {
  return {
      optional("maxBytes", integer(1), "The largest file; 100 MiB by default."),
      optional("accept", listOf(text()),
               "The media types that a file may have, such as `image/png` or `image/*`; any by default.")};
}

Syntax fileInputsSyntax() {
  std::vector<Key> keys = fileRuleKeys();
  keys.push_back(optional("many", flag(), "It is an array of files."));
  keys.push_back(optional("maxItems", integer(0, mostFiles), "With `many`, the most files; 100 by default."));
  return mapOf(object(std::move(keys)));
}

FileRules readFileRules(const Node& node, Diagnostics& diagnostics) {
  static const Regex mediaRange = *Regex::compile(R"(\*/\*|[\w.+-]+/(\*|[\w.+-]+))");
  FileRules rules;
  rules.maxBytes = static_cast<std::uint64_t>(node["maxBytes"].integer().value_or(rules.maxBytes));
  for (const Node& type : node["accept"].items()) {
    rules.accept.push_back(asciiLower(type.text()));
    if (!mediaRange.matchesAll(type.text())) {
      diagnostics.error(type.place(), R"("accept" lists media types, such as "image/png" or "image/*")");
    } else if (const std::string judged = canonicalType(rules.accept.back()); judged != rules.accept.back()) {
      diagnostics.warning(type.place(),
                          fmt::format("no file has this type; did you mean {}?", inQuotes(judged)));
    }
  }
  if (node["accept"] && rules.accept.empty()) {
    diagnostics.error(node["accept"].place(), R"("accept" lists no type; leave it out for any)");
  }
  for (const Node& size : node["sizes"].members()) {
    rules.sizes.emplace(size.key(), readBox(size, diagnostics));
  }
  return rules;
}

void makeFileField(Field& field, const Node& node, Diagnostics& diagnostics) {
  field.type = FieldType::object;
  field.file = std::make_shared<FileRules>(readFileRules(node, diagnostics));
  for (const char* name : {"id", "name", "type"}) {
    field.fields.push_back({.name = name, .type = FieldType::string, .required = true});
  }
  field.fields.push_back({.name = "size", .type = FieldType::integer, .required = true});
  for (const char* key : {"fields", "default", "enum", "unique", "foreignKey"}) {
    if (node[key].value().isTruthy()) {
      diagnostics.error(node[key].keyPlace(), fmt::format("a file can't have {}", inQuotes(key)));
    }
  }
}

std::vector<FileInput> readFileInputs(const Node& input, Compiler& compiler) {
  const SchemaOutline outline(compiler.program().schemas.value());
  const Value schema = input["body"].value();
  std::vector<FileInput> files;
  for (const Node& file : input["files"].members()) {
    useFiles(compiler.program());
    const bool isMany = file["many"].flag();
    const bool isInSchema =
        std::ranges::count(outline.propertiesOf(schema), file.key(), &SchemaOutline::Property::name) > 0 ||
        std::ranges::count(outline.requiredIn(schema), file.key()) > 0;
    files.push_back(
        {file.key(), readFileRules(file, compiler.diagnostics()), isMany,
         static_cast<std::size_t>(isMany ? file["maxItems"].integer().value_or(mostFilesByDefault) : 1),
         isInSchema});
  }
  return files;
}

void readFileSettings(const Node& files, Config& config) {
  std::optional<std::string>& url = config.program.outside->files.url;
  const Node written = files["url"];
  std::string_view text = written.text();
  if (text.empty()) {
    url = defaultStoreOf(config.database.url);
  } else if (const Status status = checkStoreUrl(text); !status.ok()) {
    config.diagnostics.error(written.place(), status.error().message);
    url = "";
  } else {
    url = skipPrefix(text, "file:") ? "file:" + pathAt(written, text).string() : std::string(text);
  }
}

void checkFileSettings(Config& config) {
  if (const FileSettings& files = config.program.outside->files; files.areUsed && !files.url) {
    const Node& root = config.written;
    config.diagnostics.error((root["files"] ? root["files"] : root).place(),
                             "on this database, a config with files has to set files.url: to s3://BUCKET, or "
                             "for one node, to file:PATH");
  }
}

}  // namespace deck
