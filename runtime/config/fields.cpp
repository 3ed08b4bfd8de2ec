#include "runtime/config/fields.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/formats.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "providers/rules/validation.hpp"
#include "runtime/config/outside/stored_files.hpp"
#include "runtime/config/policy.hpp"

namespace deck {
namespace {

using namespace syntax;

std::optional<std::size_t> sizeOf(const Node& node) {
  return node.integer() ? std::optional(static_cast<std::size_t>(*node.integer())) : std::nullopt;
}

std::vector<std::string_view> writtenTypes() {
  std::vector<std::string_view> names(fieldTypeNames.begin(), fieldTypeNames.end());
  names.emplace_back("file");
  return names;
}

void checkRulesSuitType(const Node& node, FieldType type, Diagnostics& diagnostics) {
  const auto onlyFor = [&](std::initializer_list<std::string_view> keys, bool suits, std::string_view kind) {
    for (const std::string_view key : keys) {
      if (node[key] && !suits && type != FieldType::json) {
        diagnostics.error(node[key].keyPlace(), fmt::format("{} applies only to {}", inQuotes(key), kind));
      }
    }
  };
  onlyFor({"minLength", "maxLength", "pattern", "format"},
          type == FieldType::string || type == FieldType::datetime, "a string");
  onlyFor({"minimum", "maximum"}, type == FieldType::number || type == FieldType::integer,
          "a number or an integer");
  onlyFor({"minItems", "maxItems", "items"}, type == FieldType::array, "an array");
  onlyFor({"ignoreCase"}, type == FieldType::string, "a string");
  onlyFor({"fields"}, type == FieldType::object, "an object");
  for (const char* key : {"maxBytes", "accept", "sizes"}) {
    if (node[key] && node["type"].text() != "file") {
      diagnostics.error(
          node[key].keyPlace(),
          fmt::format("{} applies only to a file; for an array, put it in its items", inQuotes(key)));
    }
  }
  for (const auto& [low, high] :
       {std::pair("minLength", "maxLength"), {"minimum", "maximum"}, {"minItems", "maxItems"}}) {
    if (compareLike(node[low].value(), node[high].value()) > 0) {
      diagnostics.error(node[high].place(), fmt::format("{} is below {}, so nothing fits", high, low));
    }
  }
}

void readTextRules(const Node& node, Field& field, Diagnostics& diagnostics) {
  field.minLength = sizeOf(node["minLength"]);
  field.maxLength = sizeOf(node["maxLength"]);
  field.formatName = node["format"].text();
  field.formatCheck = findFormat(field.formatName);
  field.patternText = node["pattern"].text();
  if (node["pattern"]) {
    if (Result<Regex> pattern = Regex::compile(field.patternText); pattern.ok()) {
      field.pattern = pattern.take();
    } else {
      diagnostics.error(node["pattern"].place(), pattern.error().message);
    }
  }
}

void checkDefault(const Node& written, const Field& field, Diagnostics& diagnostics) {
  if (written.operation()) {
    diagnostics.error(
        written.place(),
        "a default is a plain value; compute this one in the document that is written, or use \"onCreate\"");
  } else if (!written.value().isNothing() && (!written.value().isObject() || field.fields.empty())) {
    for (const std::string& violation : findViolations(field, written.value(), "default")) {
      diagnostics.error(written.place(), violation);
    }
  }
}

}  // namespace

const Syntax& fieldSyntax() {
  static const Syntax self = reference("field", fieldSyntax);
  static const Syntax field = object({
      required("type", oneOf(writtenTypes()),
               "`json` takes any value. A `datetime` is stored as UTC with milliseconds. A `file` is an "
               "[upload](files.md)."),
      optional("description", text(), "For people."),
      optional("required", flag(), "It can be neither missing nor null."),
      optional("default", literal(), "Filled in where it is missing, when a write validates."),
      optional("enum", literal(types::array), "The values that are allowed."),
      optional("minLength", integer(0), "In code points."),
      optional("maxLength", integer(0), "In code points."),
      optional("pattern", text(), "A regular expression (RE2) that has to be found in it."),
      optional("format", oneOf({formatNames().begin(), formatNames().end()}), "A well-known form of text."),
      optional("minimum", literal(types::number), "The lowest number."),
      optional("maximum", literal(types::number), "The highest number."),
      optional("minItems", integer(0), "The fewest items."),
      optional("maxItems", integer(0), "The most items."),
      optional("items", self, "What each item of an array has to be."),
      optional("fields", mapOf(self), "The members of an object."),
      fileRuleKeys().front(),
      fileRuleKeys().back(),
      optional("sizes", mapOf(text()), "A file's thumbnails, by name, such as `200x200`."),
      optional("primary", flag(), "It is the key, instead of `id`. An `integer` key is counted up from 1."),
      optional("unique", flag(), "No two documents have the same value, null and missing aside."),
      optional("ignoreCase", flag(),
               "Equality, ranges, sorts and `unique` ignore its case, in any script. It is stored as it was "
               "given."),
      optional("hidden", flag(), "Returned only where a `select` that is written in the config names it."),
      optional("readOnly", flag(), "`resource` routes and `fromClient` ignore it in a body, at any depth."),
      optional("access",
               object({
                   optional("read", ruleSyntax(),
                            "The documents in which it can be read; elsewhere it is missing."),
                   optional("write", ruleSyntax(), "The documents in which it can be set or changed."),
               }),
               "[Rules](access.md#fields) for this field. What is left out is allowed."),
      optional("onCreate", expression(),
               "Its value in a new document, whatever was given. It sees `document`. No update changes it."),
      optional("onWrite", expression(), "The same for each insert and each update."),
      optional("foreignKey",
               object({
                   required("collection", text(), "Where the document that it refers to is."),
                   optional("field", text(), "The field that it equals there; the key by default."),
                   optional("onDelete", oneOf({"restrict", "cascade", "setNull"}),
                            "What deleting that document does; `restrict` by default."),
               }),
               "It refers to another document; in an array, each item does."),
  });
  return field;
}

Field readField(const Node& node, Diagnostics& diagnostics) {
  Field field{.name = std::string(node.key())};
  field.type = fieldTypeNamed(node["type"].text());
  field.required = node["required"].flag();
  field.hidden = node["hidden"].flag();
  field.readOnly = node["readOnly"].flag();
  field.ignoresCase = node["ignoreCase"].flag();
  const Node readRule = node["access"]["read"];
  field.hasReadRule = readRule && !readRule.flag();
  field.isComputed = node["onCreate"] || node["onWrite"];
  field.defaultValue = node["default"].value();
  field.allowedValues = node["enum"].value();
  field.minimum = node["minimum"].value();
  field.maximum = node["maximum"].value();
  field.minItems = sizeOf(node["minItems"]);
  field.maxItems = sizeOf(node["maxItems"]);
  for (const std::string_view rule : {"enum", "pattern", "minimum", "maximum"}) {
    field.hasSecretRule = field.hasSecretRule || node[rule].holdsEnv();
  }
  readTextRules(node, field, diagnostics);
  if (node["items"]) {
    field.items = std::make_shared<Field>(readField(node["items"], diagnostics));
  }
  for (const Node& member : node["fields"].members()) {
    field.fields.push_back(readField(member, diagnostics));
  }
  if (node["type"].text() == "file") {
    makeFileField(field, node, diagnostics);
  }
  field.summarize();
  checkRulesSuitType(node, field.type, diagnostics);
  checkDefault(node["default"], field, diagnostics);
  return field;
}

}  // namespace deck
