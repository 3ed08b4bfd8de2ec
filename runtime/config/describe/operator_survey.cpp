#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/compare.hpp"
#include "runtime/config/describe/database_sketch.hpp"
#include "runtime/config/describe/surveyor.hpp"

namespace deck {
namespace {

Sketch sketchOfConstant(Value constant) {
  Sketch sketch{.types = constant.isNumber() && !constant.isInteger() ? types::number : constant.type(),
                .isClosed = true};
  Sketch items = Sketch::never();
  for (const Value item : constant.items()) {
    items = either(items, sketchOfConstant(item));
  }
  for (const auto& [name, member] : constant.members()) {
    sketch.set(name, sketchOfConstant(member));
  }
  return constant.isArray() ? Sketch::arrayOf(items) : sketch;
}

/// The parameter that may also stand for the whole argument.
Node mainPart(const Node& argument, std::string_view name) {
  return argument.isPlainObject() ? argument[name] : argument;
}

bool isWrittenOut(const Node& list) {
  return list.value().isArray() && std::ranges::all_of(list.value().items(), &Value::isString);
}

}  // namespace

Sketch Surveyor::value(const Node& node) {
  if (const Node argument = node.operation(); argument && !node.isFromEnv()) {
    return operation(argument);
  }
  if (node.isFromEnv() || !node.value().isTruthy() || node.value().isScalar()) {
    return sketchOfConstant(node.value());
  }
  Sketch items = Sketch::never();
  for (const Node& item : node.items()) {
    items = either(items, value(item));
  }
  Sketch object{.types = types::object, .isClosed = true};
  for (const Node& member : node.members()) {
    object.set(member.key(), value(member));
  }
  return node.value().isArray() ? Sketch::arrayOf(items) : object;
}

Sketch Surveyor::operation(const Node& argument) {
  noteFailures(argument);
  for (const auto family : {&Surveyor::control, &Surveyor::loop, &Surveyor::reshaping, &Surveyor::database}) {
    if (std::optional<Sketch> known = (this->*family)(argument)) {
      return std::move(*known);
    }
  }
  const Sketch given = value(argument);
  const OperatorDefinition* definition = config_.operators->find(argument.key());
  if (definition == nullptr) {
    return {};
  }
  // Those that may give nothing do so only for nothing.
  const bool hasSomething = !given.types.overlaps(types::nothing) && given.types.overlaps(types::scalar);
  return {definition->gives != types::any && hasSomething ? definition->gives.without(types::nothing)
                                                          : definition->gives};
}

void Surveyor::noteFailures(const Node& argument) {
  static const std::set<std::string_view> refusing = {"$dbInsert",    "$dbBatchInsert", "$dbUpdate",
                                                      "$parseFilter", "$parseSearch",   "$dynamic",
                                                      "$toNumber",    "$toBoolean",     "$date"};
  const std::string_view name = argument.key();
  if (refusing.contains(name) || (name == "$validate" && !argument["onFail"]) ||
      argument["limit"].operation() || argument["skip"].operation()) {
    errors_.insert(ErrorKind::validation);
  }
  if (name == "$decodeJWT") {
    errors_.insert(ErrorKind::auth);
    survey_.checksToken = true;
    survey_.needsToken = survey_.needsToken || branches_ == 0;
  } else if (name == "$rateLimit") {
    survey_.answers[429].isProblem = true;
    survey_.answers[429].headers.emplace("Retry-After");
  } else if (name == "$fail" && argument["kind"]) {
    for (const ErrorKind kind : {ErrorKind::validation, ErrorKind::auth, ErrorKind::conflict}) {
      if (kindName(kind) == argument["kind"].text()) {
        errors_.insert(kind);
      }
    }
  } else if (name == "$fail" || name == "$assert") {
    survey_.answers[static_cast<int>(argument["status"].integer().value_or(argument["status"] ? 0 : 400))]
        .isProblem = true;
  }
}

Sketch Surveyor::read(const Node& argument) {
  const Node path = mainPart(argument, "path");
  std::string_view rest = path.text();
  if (rest.find(' ') != std::string_view::npos && !argument["from"]) {
    for (const std::string_view operand : split(rest, ' ')) {
      read(Node(Value::string(operand)));
    }
    return Sketch{types::number}.orMissing();
  }
  Sketch found;
  if (argument["from"]) {
    found = value(argument["from"]);
    value(path);
    found = path.value().isString() ? found : Sketch();
  } else {
    const std::string_view name = takeUntil(rest, '.');
    const std::string first(rest.substr(0, rest.find('.')));
    if ((name == "query" || name == "body") && !first.empty()) {
      (name == "query" ? survey_.queryNames : survey_.bodyNames).insert(first);
    }
    survey_.readsBody = survey_.readsBody || name == "body";
    survey_.readsAuthorization =
        survey_.readsAuthorization || (name == "headers" && first == "authorization");
    found = name == "constants"         ? sketchOfConstant(config_.program.constants.value())
            : variables_.contains(name) ? variables_[name]
                                        : builtins_[name];
  }
  while (!rest.empty()) {
    found = found.at(takeUntil(rest, '.'));
  }
  if (!argument["default"]) {
    return found;
  }
  return either(found.without(Type::missing), inBranch([&] { return value(argument["default"]); }));
}

Sketch Surveyor::call(const Node& argument) {
  const auto function = config_.program.functions.find(mainPart(argument, "function").text());
  if (function == config_.program.functions.end() || callsLeft_-- <= 0) {
    return {};
  }
  const Node& definition = function->second.definition;
  Variables frame;
  for (const Node& parameter : definition["params"].items()) {
    frame[parameter.text()] = value(argument["with"][parameter.text()]);
  }
  variables_.swap(frame);
  Sketch result = definition["value"] ? value(definition["value"]) : steps(definition["pipeline"].items());
  variables_.swap(frame);
  return result;
}

Sketch Surveyor::choice(const Node& argument, FunctionRef<Sketch(const Node&)> branch) {
  value(argument["condition"]);
  value(argument["on"]);
  std::vector<Node> branches{argument["then"], argument["else"]};
  if (argument.key() == "$switch") {
    branches = {argument["default"]};
    std::ranges::transform(argument["cases"].items(), std::back_inserter(branches),
                           [](const Node& one) { return one["then"]; });
  }
  Sketch result = Sketch::never();
  for (const Node& one : branches) {
    result = either(result, inBranch([&] {
                      takeAsTrue(&one == branches.data() ? argument["condition"] : Node());
                      return branch(one);
                    }));
  }
  return result;
}

std::optional<Sketch> Surveyor::control(const Node& argument) {
  const std::string_view name = argument.key();
  if (name == "$get" || name == "$call") {
    return name == "$get" ? read(argument) : call(argument);
  }
  if (name == "$literal") {
    return sketchOfConstant(argument.value());
  }
  if (name == "$if" || name == "$switch") {
    return choice(argument, [&](const Node& branch) { return value(branch); });
  }
  if (name == "$do") {
    Variables before = variables_;
    Sketch last = steps(argument.items());
    variables_ = std::move(before);
    return last;
  }
  if (name == "$transaction") {
    steps(mainPart(argument, "operations").items());
    return Sketch{types::array};
  }
  if (name == "$try") {
    std::set<ErrorKind> uncaught = errors_;
    const Sketch tried = inBranch([&] { return value(argument["do"]); });
    errors_ = std::move(uncaught);
    return either(tried, inBranch([&] { return value(argument["catch"]); }));
  }
  if (name == "$validate") {
    return either(value(argument["data"]),
                  inBranch([&] { return argument["onFail"] ? value(argument["onFail"]) : Sketch::never(); }));
  }
  if (name == "$assert") {
    value(argument);
    takeAsTrue(argument["condition"]);
    return Sketch{types::boolean};
  }
  if (name == "$return") {
    respond(argument);
  }
  return name == "$return" || name == "$fail" ? std::optional(Sketch::never()) : std::nullopt;
}

std::optional<Sketch> Surveyor::loop(const Node& argument) {
  const std::string_view name = argument.key();
  if (name != "$map" && name != "$filter" && name != "$find" && name != "$sort") {
    return std::nullopt;
  }
  const Sketch item = value(argument["over"]).item();
  const Sketch each = inBranch([&] {
    variables_[argument["as"].text("item")] = item;
    variables_["index"] = {types::integer};
    value(argument["by"]);
    return value(argument[name == "$map" ? "do" : "where"]);
  });
  return name == "$find" ? item.orMissing() : Sketch::arrayOf(name == "$map" ? each : item);
}

Sketch Surveyor::merged(const Node& argument) {
  Sketch result{.types = types::object, .isClosed = true};
  for (const Node& written : argument.items()) {
    const Sketch part = value(written);
    if (part.types.includes(types::object) && !part.isClosed) {
      std::ranges::for_each(result.members, [](auto& member) { member.sketch = Sketch(); });
      result.isClosed = false;
    }
    for (const auto& [name, unused] : part.members) {
      const Sketch later = part.at(name);
      result.set(name, later.types.includes(Type::missing)
                           ? either(result.at(name), later.without(Type::missing))
                           : later);
    }
  }
  return result;
}

std::optional<Sketch> Surveyor::reshaping(const Node& argument) {
  const std::string_view name = argument.key();
  if (name == "$merge" && argument.value().isArray()) {
    return merged(argument);
  }
  if (name == "$concat" || name == "$unique") {
    const Sketch item = value(argument).item();
    return Sketch::arrayOf(name == "$concat" ? item.item() : item);
  }
  if (name == "$coalesce" && !argument.items().empty()) {
    const std::vector<Node> options = argument.items();
    Sketch result = value(options.front());
    for (const Node& option : std::span(options).subspan(1)) {
      result = either(result.without(types::nothing), inBranch([&] { return value(option); }));
    }
    return result;
  }
  if ((name != "$pick" && name != "$omit") || !isWrittenOut(argument["keys"])) {
    return std::nullopt;
  }
  const Sketch from = value(argument["from"]);
  Sketch result{.types = types::object, .isClosed = from.isClosed || name == "$pick"};
  for (const Node& key : name == "$pick" ? argument["keys"].items() : std::vector<Node>()) {
    result.set(key.text(), from.at(key.text()));
    if (argument["from"]["$get"].text() == "body") {
      survey_.bodyNames.emplace(key.text());
    }
  }
  for (const auto& [key, unused] : from.members) {
    if (name == "$omit" && !holds(argument["keys"].value(), Value::string(key))) {
      result.set(key, from.at(key));
    }
  }
  return result;
}

std::optional<Sketch> Surveyor::database(const Node& argument) {
  const std::string_view name = argument.key();
  const auto found = config_.program.catalog.find(argument["collection"].text());
  if (!name.starts_with("$db") || name == "$dbCount" || found == config_.program.catalog.end()) {
    return std::nullopt;
  }
  const Collection& collection = found->second;
  Sketch fallback{types::null};
  for (const Node& parameter : argument.members()) {
    const Sketch given =
        parameter.key() == "orElse" ? inBranch([&] { return value(parameter); }) : value(parameter);
    fallback = parameter.key() == "orElse" ? given : fallback;
  }
  const bool inserts = name == "$dbInsert" || name == "$dbBatchInsert";
  const bool hasRules = !collection.uniques.empty() || !collection.foreignKeys.empty();
  if ((inserts && (hasRules || argument["document"][collection.key.text()])) ||
      (name == "$dbUpdate" && hasRules) ||
      (name == "$dbDelete" && std::ranges::count(collection.referencedBy, ForeignKey::OnDelete::restrict,
                                                 &ForeignKey::onDelete) > 0)) {
    errors_.insert(ErrorKind::conflict);
  }
  if (name == "$dbSubscribe") {
    survey_.answers[200].bodies["text/event-stream"] = {types::string};
    return Sketch::never();
  }
  const Sketch document = name == "$dbAggregate" ? sketchOfAggregate(collection, argument["pipeline"])
                                                 : sketchOfRead(collection, argument);
  if (name == "$dbFindOne") {
    return either(document, fallback);
  }
  return name == "$dbInsert" ? document : Sketch::arrayOf(document);
}

}  // namespace deck
