#include "operators/compiler/variable_read.hpp"

#include <algorithm>
#include <map>
#include <vector>

#include "core/values/builders.hpp"

namespace deck {
namespace {

using Paths = std::vector<std::span<const Path::Step>>;

/// How many of an array's first items the paths can tell from none.
std::size_t itemsSeen(Value array, const Paths& paths) {
  std::size_t seen = 0;
  for (const std::span<const Path::Step> path : paths) {
    if (path.front().key == "length") {
      return array.items().size();
    }
    if (!path.front().in(array).isMissing()) {
      seen = std::max(seen, *path.front().index + 1);
    }
  }
  return seen;
}

/// A copy in which each of the paths leads to the same as in the original.
Value copyAlong(Arena& arena, Value value, const Paths& paths) {
  if (std::ranges::any_of(paths, [](auto path) { return path.empty(); })) {
    return deepCopy(arena, value);
  }
  std::map<std::string_view, Paths> byStep;
  for (const std::span<const Path::Step> path : paths) {
    byStep[path.front().key].push_back(path.subspan(1));
  }
  if (value.isArray()) {
    ArrayBuilder items(arena, itemsSeen(value, paths));
    for (const Value item : value.items().first(itemsSeen(value, paths))) {
      const auto further = byStep.find(std::to_string(items.size()));
      items.add(further == byStep.end() ? Value() : copyAlong(arena, item, further->second));
    }
    return items.finish();
  }
  ObjectBuilder members(arena);
  for (const auto& [key, further] : byStep) {
    members.set(key, copyAlong(arena, value.get(key), further));
  }
  return value.isObject() ? members.finish() : Value();
}

}  // namespace

bool readsCookies(std::span<const VariableRead> reads) {
  return std::ranges::any_of(reads, [](const VariableRead& read) {
    const auto is = [&](Builtin builtin) { return read.variable == Variable(builtin); };
    return is(Builtin::cookies) ||
           (is(Builtin::headers) && (read.path.empty() || read.path.front().key == "cookie"));
  });
}

std::vector<VariableRead> readsOfBuiltins(std::span<const VariableRead> reads) {
  std::vector<VariableRead> kept;
  std::ranges::copy_if(reads, std::back_inserter(kept), [](const VariableRead& read) {
    return std::holds_alternative<Builtin>(read.variable);
  });
  return kept;
}

void copyWhatIsRead(std::span<const VariableRead> reads, Context& source, Context& target) {
  std::map<Variable, Paths> byVariable;
  for (const VariableRead& read : reads) {
    byVariable[read.variable].push_back(read.path);
  }
  for (const auto& [variable, paths] : byVariable) {
    if (const Builtin* builtin = std::get_if<Builtin>(&variable)) {
      target.setBuiltin(*builtin, copyAlong(target.arena(), source.builtin(*builtin), paths));
    } else {
      const std::size_t slot = std::get<std::size_t>(variable);
      target.slot(slot) = copyAlong(target.arena(), source.slot(slot), paths);
    }
  }
}

}  // namespace deck
