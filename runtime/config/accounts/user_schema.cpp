#include "runtime/config/accounts/user_schema.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/values/builders.hpp"
#include "core/values/compare.hpp"
#include "core/values/json.hpp"
#include "runtime/config/pattern.hpp"

namespace deck {
namespace {

bool isBuiltInField(std::string_view name) {
  return name == "email" || name == "verified" || name == "passwordHash";
}

bool needsValue(const Node& field) {
  return field["required"].flag() && !field["default"] && !field["onCreate"] && !field["onWrite"];
}

/// Whether anything inside it is kept from some client.
bool hasGuardedPart(const Node& field) {
  std::vector<Node> parts = field["fields"].members();
  if (field["items"]) {
    parts.push_back(field["items"]);
  }
  return std::ranges::any_of(parts, [](const Node& part) {
    return part["readOnly"].flag() || part["hidden"].flag() || part["access"]["write"] ||
           hasGuardedPart(part);
  });
}

void checkOwnField(const Node& field, const Node& builtIn, Diagnostics& diagnostics) {
  if (field["primary"].flag() && field.key() != "id") {
    diagnostics.error(field["primary"].keyPlace(),
                      R"(the key of accounts is "id", which may be a string or an integer)");
  }
  if (!builtIn) {
    return;
  }
  for (const Node& key : {field["onCreate"], field["onWrite"],
                          field.key() == "verified" && field["default"].flag() ? field["default"] : Node()}) {
    if (key) {
      diagnostics.error(key.keyPlace(),
                        fmt::format("only the routes of accounts set {}", inQuotes(field.key())));
    }
  }
  if (field["access"]["write"].value().orElse(Value::boolean(false)).isTruthy()) {
    diagnostics.warning(
        field["access"]["write"].keyPlace(),
        fmt::format("only the routes of accounts write {}, so this rule is ignored", inQuotes(field.key())));
  }
  if (field["type"].text() != builtIn["type"].text()) {
    diagnostics.error(field["type"].place(),
                      fmt::format("{} of an account is a {}", inQuotes(field.key()), builtIn["type"].text()));
  }
}

}  // namespace

Node joinUserSchemas(Arena& arena, const Node& own, const Node& builtIn, Diagnostics& diagnostics) {
  if (!own) {
    return builtIn;
  }
  for (const Node& field : own["fields"].members()) {
    checkOwnField(field, builtIn["fields"][field.key()], diagnostics);
  }
  std::vector<Node> indexes = own["indexes"].items();
  std::ranges::copy(builtIn["indexes"].items(), std::back_inserter(indexes));
  // The address is unique by Deck's index, which has to come last.
  const Node fields =
      overlaid(arena, withoutPart(arena, own["fields"], {"email", "unique"}), builtIn["fields"]);
  const std::array parts = {underKey("fields", fields),
                            underKey("indexes", composeArray(arena, own, indexes)),
                            underKey("access", own["access"] ? own["access"] : builtIn["access"])};
  return overlaid(arena, withoutPart(arena, own, {"fields"}), composeObject(arena, own, parts));
}

Node limitsOfAddress(Arena& arena, const Node& schema) {
  std::vector<Node> limits = schema["fields"]["email"].members();
  std::erase_if(limits, [](const Node& limit) {
    return limit.key() != "pattern" && limit.key() != "enum" && !limit.key().ends_with("Length");
  });
  return limits.empty() ? Node() : composeObject(arena, schema, limits);
}

std::vector<std::string> selectionWithHidden(const Node& schema) {
  std::vector<std::string> selection{"*"};
  for (const Node& field : schema["fields"].members()) {
    if (field["hidden"].flag() && field.key() != "passwordHash") {
      selection.emplace_back(field.key());
    }
  }
  return selection;
}

void checkSignUpFields(const Node& names, const Node& schema, bool allowsSignUp, Diagnostics& diagnostics) {
  for (const Node& name : names.items()) {
    if (isBuiltInField(name.text()) || name.text() == "id" || name.text() == "password" ||
        name.text() == "next") {
      diagnostics.error(name.place(), fmt::format("{} is Deck's own in a sign-up; list only further fields",
                                                  inQuotes(name.text())));
    } else if (schema["fields"][name.text()]["type"].text() == "file") {
      diagnostics.error(name.place(),
                        "a sign-up takes no file; let the account upload it once it is signed in");
    } else if (hasGuardedPart(schema["fields"][name.text()])) {
      diagnostics.error(
          name.place(),
          fmt::format(
              "a sign-up would set all of {}, though a part of it is hidden, read-only or under a rule; "
              "make that a field of its own",
              inQuotes(name.text())));
    } else if (schema["fields"] && !schema["fields"][name.text()]) {
      diagnostics.warning(name.place(),
                          fmt::format("the accounts have no field {}, so a sign-up may set it to anything",
                                      inQuotes(name.text())));
    }
  }
  for (const Node& field : schema["fields"].members()) {
    const bool isGiven = isBuiltInField(field.key()) || field.key() == "id" ||
                         holds(names.value(), Value::string(field.key()));
    if (allowsSignUp && needsValue(field) && !isGiven) {
      diagnostics.warning(
          field["required"].keyPlace(),
          fmt::format(
              R"(no sign-up has {}, so each will fail; list it in "signUpFields", or give it a default)",
              inQuotes(field.key())));
    }
  }
}

Value schemasOfSignUpFields(Arena& arena, const Node& names, const Node& schema) {
  ObjectBuilder schemas(arena);
  for (const Node& name : names.items()) {
    const std::string_view type = schema["fields"][name.text()]["type"].text("json");
    const Value listed =
        makeArray(arena, {Value::string(type == "datetime" ? "string" : type), Value::string("null")});
    schemas.set(name.text(),
                makeObject(arena, {{"type", type == "json" || type == "file" ? Value() : listed}}));
  }
  return schemas.finish();
}

Value inputsOfSignUpFields(Arena& arena, const Node& names, const Node& schema) {
  static const std::map<std::string_view, std::string_view> inputTypes = {
      {"string", "text"},   {"json", "text"},        {"integer", "number"},
      {"number", "number"}, {"boolean", "checkbox"}, {"datetime", "date"}};
  ArrayBuilder inputs(arena);
  for (const Node& name : names.items()) {
    const Node field = schema["fields"][name.text()];
    if (const auto type = inputTypes.find(field["type"].text("json")); type != inputTypes.end()) {
      inputs.add(makeObject(arena, {{"name", name.value()},
                                    {"label", Value::string(field["description"].text(name.text()))},
                                    {"type", Value::string(type->second)},
                                    {"isFlag", Value::boolean(type->first == "boolean")},
                                    {"required", Value::boolean(needsValue(field))}}));
    }
  }
  return inputs.finish();
}

}  // namespace deck
