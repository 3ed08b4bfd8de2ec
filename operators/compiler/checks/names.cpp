#include "operators/compiler/checks/names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

using Purpose = Naming::Purpose;
using Tolerance = Concern::Tolerance;

/// What `userID`, `userId` and `user_id` have in common.
std::string lettersOf(std::string_view name) {
  std::string letters = asciiLower(name);
  std::erase_if(letters, [](char character) { return isOneOf(character, "_-"); });
  return letters;
}

bool isPluralOf(std::string_view plural, std::string_view singular) {
  if (singular.ends_with('y') && plural.ends_with("ies")) {
    return plural.substr(0, plural.size() - 3) == singular.substr(0, singular.size() - 1);
  }
  return plural.ends_with("es") && plural.substr(0, plural.size() - 2) == singular;
}

/// One letter is missing, changed or swapped with the next. Short words, numbered ones and those that start
/// otherwise differ so on purpose.
bool isOneSlipApart(std::string_view shorter, std::string_view longer) {
  constexpr std::size_t shortestWithSwap = 3;
  constexpr std::size_t shortestWithGap = 4;
  constexpr std::size_t shortestWithWrongLetter = 5;
  if (longer.size() < shortestWithSwap || longer.size() - shorter.size() > 1) {
    return false;
  }
  const auto same = static_cast<std::size_t>(std::ranges::mismatch(shorter, longer).in1 - shorter.begin());
  if (isDigit(longer[same])) {
    return false;
  }
  if (shorter.size() < longer.size()) {
    return same > 0 && longer.size() >= shortestWithGap && shorter.substr(same) == longer.substr(same + 1);
  }
  if (shorter.substr(same + 1) == longer.substr(same + 1)) {
    return same > 0 && longer.size() >= shortestWithWrongLetter;
  }
  return shorter[same] == longer[same + 1] && shorter[same + 1] == longer[same] &&
         shorter.substr(same + 2) == longer.substr(same + 2);
}

bool arrayHas(std::string_view name, Purpose purpose) {
  return Path::Step(name).index || (name == "length" && purpose != Purpose::field);
}

std::string whyNoPartOfArray(std::string_view owner, std::string_view name, Purpose purpose) {
  if (purpose == Purpose::selector) {
    return fmt::format("{} is an array, so it has no member {}; put [0] or [*] before that", owner,
                       inQuotes(name));
  }
  if (purpose != Purpose::field) {
    return fmt::format(
        R"({0} is an array, so it has no member {1}; read "{0}.0.{2}" of its first item, or use $map)", owner,
        inQuotes(name), name);
  }
  return fmt::format("{} is an array, so it has no member {}; a path doesn't fan out, but a filter has {}",
                     owner, inQuotes(name), name == "length" ? "$size" : "$elemMatch");
}

/// For an owner that is no object.
std::string whyNoPart(const Shape& owner, std::string_view ownerName, std::string_view name,
                      Purpose purpose) {
  const TypeSet types = owner.properTypes();
  if (types == TypeSet() || owner.isAssumed) {
    return {};
  }
  if (types == types::array) {
    return whyNoPartOfArray(ownerName, name, purpose);
  }
  return fmt::format("{} is {}, so it has no member {}; {}", ownerName, types.describe(), inQuotes(name),
                     name == "length" ? "use $length" : "end the path there");
}

bool isHeaders(const Shape& shape) {
  return shape.origins && *shape.origins == std::vector<std::string>{"headers"};
}

void noteRequestParts(Effects& effects, const Shape& part) {
  for (const std::string& origin : part.origins ? std::span(*part.origins) : std::span<const std::string>()) {
    if (std::ranges::count(origin, '.') == 1 && !origin.ends_with('*')) {
      effects.requestParts.push_back(origin);
    }
  }
}

/// For a member that the owner's shape doesn't list.
void checkUnlisted(Compiler& compiler, const Shape& owner, std::string_view ownerName, Concern concern,
                   bool isOptional) {
  for (WrittenNames* written : owner.object->written) {
    written->read.emplace(concern.topic);
  }
  // Shared code may offer more than its users take: options in an object, or parameters with a fallback.
  if (compiler.situation().role != Situation::Role::single && owner.object->kindOfMember.empty()) {
    const bool isOptions = !owner.origins && nearMiss(concern.topic, owner.object->names()).empty();
    concern.tolerance = isOptions ? Tolerance::always : concern.tolerance;
    isOptional = isOptional || compiler.hasFallback() || (isOptions && compiler.isTesting());
  }
  compiler.doubtLater(
      concern, [object = owner.object, ownerName = std::string(ownerName), name = std::string(concern.topic),
                isOptional] { return whyNoMember(*object, ownerName, name, isOptional); });
}

void checkName(Compiler& compiler, const Shape& owner, std::string_view ownerName, std::string_view name,
               const Naming& naming) {
  const bool isOptional = naming.purpose == Purpose::optionalValue || naming.purpose == Purpose::removal;
  const Concern concern{naming.place, name, compiler.isTesting() ? Tolerance::always : naming.tolerance};
  std::string warning;
  if (!owner.types.includes(types::object)) {
    const bool isOfArray = owner.types.includes(types::array) && arrayHas(name, naming.purpose);
    warning = isOfArray ? "" : whyNoPart(owner, ownerName, name, naming.purpose);
  } else if (isHeaders(owner) && name != asciiLower(name)) {
    warning = fmt::format(R"(header names are in lower case; did you mean "headers.{}"?)", asciiLower(name));
  } else if (const Shape* member = owner.object ? owner.object->find(name) : nullptr) {
    const bool isLacking = member->isAbsent() && !member->whyAbsent.empty() && !isOptional;
    warning = isLacking ? fmt::format("{} {}", inQuotes(name), member->whyAbsent) : "";
  } else if (owner.object && !(owner.types.includes(types::array) && arrayHas(name, naming.purpose)) &&
             !(isHeaders(owner) && name.starts_with("x-"))) {
    checkUnlisted(compiler, owner, ownerName, concern, isOptional);
    return;
  }
  compiler.doubt(concern, std::move(warning));
}

}  // namespace

std::string_view nearMiss(std::string_view name, std::span<const std::string_view> known) {
  const std::string letters = lettersOf(name);
  for (const std::string_view candidate : known) {
    const std::string other = lettersOf(candidate);
    const std::string& shorter = letters.size() <= other.size() ? letters : other;
    const std::string& longer = letters.size() <= other.size() ? other : letters;
    if (candidate != name &&
        (letters == other || isOneSlipApart(shorter, longer) || isPluralOf(longer, shorter))) {
      return candidate;
    }
  }
  return {};
}

std::string whyNoMember(const ObjectShape& object, std::string_view ownerName, std::string_view name,
                        bool isOptional) {
  std::vector<std::string_view> known = object.names();
  bool isClosed = object.isClosed && !isOptional;
  for (const WrittenNames* written : object.written) {
    if (written->writers.contains(name)) {
      return {};
    }
    std::ranges::copy(keysOf(written->writers), std::back_inserter(known));
    isClosed = isClosed && !written->hasOthers;
  }
  const std::string_view meant = nearMiss(name, known);
  if (!isClosed && meant.empty()) {
    return {};
  }
  const std::string kind =
      object.kindOfMember.empty() ? fmt::format("member of {}", ownerName) : std::string(object.kindOfMember);
  if (known.empty()) {
    return fmt::format("unknown {} {}; it has none", kind, inQuotes(name));
  }
  return meant.empty()
             ? unknownName(kind, name, known)
             : fmt::format("unknown {} {}; did you mean {}?", kind, inQuotes(name), inQuotes(meant));
}

Shape checkedMember(Compiler& compiler, const Shape& owner, std::string_view ownerName, std::string_view name,
                    const Naming& naming) {
  checkName(compiler, owner, ownerName, name, naming);
  Shape member = owner.at(name);
  if (naming.purpose != Purpose::removal) {
    noteRequestParts(compiler.effects(), member);
  }
  return member;
}

Shape checkedPath(Compiler& compiler, Shape root, std::string rootName, std::span<const Path::Step> steps,
                  const Naming& naming) {
  for (const Path::Step& step : steps) {
    root = checkedMember(compiler, root, rootName.empty() ? "a row" : rootName, step.key, naming);
    rootName += rootName.empty() ? step.key : "." + step.key;
  }
  return root;
}

Shape checkedField(Compiler& compiler, const Shape& row, std::string_view path, Place place) {
  return checkedPath(compiler, row, "", Path(path).steps(), {place, Purpose::field});
}

Shape checkedField(Compiler& compiler, const Shape& row, const Node& path) {
  return path.value().isString() && !path.isFromEnv() ? checkedField(compiler, row, path.text(), path.place())
                                                      : Shape();
}

void checkSortKeys(Compiler& compiler, const Shape& row, const Node& sort, const Shape& sortShape) {
  const auto placeOf = [&](std::string_view key) {
    for (const Node& part : sort.value().isArray() ? sort.items() : std::vector{sort}) {
      if (part[key]) {
        return part[key].keyPlace();
      }
    }
    return sort.place();
  };
  for (const Shape& keys : {sortShape, sortShape.item()}) {
    for (const std::string_view key : keys.object ? keys.object->names() : std::vector<std::string_view>()) {
      checkedField(compiler, row, key, placeOf(key));
    }
  }
}

std::string expressionName(const Node& expression) {
  if (expression.isFromEnv()) {
    return std::string(expression.origin().envName);
  }
  const Spelling* spelling = expression.origin().spelling;
  if (spelling != nullptr || expression["$expr"].value().isString()) {
    return shorten(spelling != nullptr ? spelling->text : expression["$expr"].text(), 60);
  }
  if (const Node argument = expression.operation()) {
    const bool isPath = argument.key() == "$get" && argument.value().isString() && !argument.isFromEnv();
    if (argument.key() == "$get" && !isPath) {
      return "the value";
    }
    return isPath ? std::string(argument.text()) : fmt::format("the value of {}", argument.key());
  }
  return expression.value().isScalar() ? previewJson(expression.value()) : "this";
}

}  // namespace deck
