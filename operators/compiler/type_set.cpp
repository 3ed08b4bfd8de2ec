#include "operators/compiler/type_set.hpp"

#include <algorithm>
#include <vector>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

constexpr std::pair<std::string_view, TypeSet> named[] = {
    {"object", types::object}, {"array", types::array},     {"string", types::string},
    {"number", types::number}, {"integer", types::integer}, {"boolean", types::boolean},
    {"null", types::null},
};

}  // namespace

std::string TypeSet::describe() const {
  std::vector<std::string_view> names;
  const auto mention = [&](bool included, std::string_view name) {
    if (included) {
      names.push_back(name);
    }
  };
  mention(includes(types::boolean), "a boolean");
  mention(includes(types::number), "a number");
  mention(includes(types::integer) && !includes(types::number), "an integer");
  mention(includes(Type::real) && !includes(types::number), "a fraction");
  mention(includes(types::string), "a string");
  mention(includes(types::array), "an array");
  mention(includes(types::object), "an object");
  mention(names.empty(), includes(types::null) ? "null" : "nothing");
  return join(names, " or ");
}

Value convertText(Arena& arena, std::string_view text, TypeSet wanted) {
  if (wanted.includes(types::string)) {
    return Value::string(text);
  }
  text = trimAscii(text);
  if (wanted.includes(types::boolean)) {
    for (const bool flag : {false, true}) {
      if (equalsIgnoringAsciiCase(text, flag ? "true" : "false") || text == (flag ? "1" : "0")) {
        return Value::boolean(flag);
      }
    }
  }
  Value value = parseNumber(text);
  if (JsonMistake ignored; value.isMissing() && wanted.overlaps(types::array | types::object)) {
    value = parseJson(arena, text, Value::maxDepth, ignored);
  }
  return !value.isNothing() && wanted.includes(value.type()) ? value : Value();
}

std::vector<std::string_view> typeNames(TypeSet types) {
  std::vector<std::string_view> names;
  for (const auto& [name, type] : named) {
    if (types.includes(type) && (name != "integer" || !types.includes(types::number))) {
      names.push_back(name);
    }
  }
  return names;
}

TypeSet typeNamed(std::string_view name) {
  const auto* found = std::ranges::find(named, name, &std::pair<std::string_view, TypeSet>::first);
  return found == std::end(named) ? types::any.without(Type::missing) : found->second;
}

}  // namespace deck
