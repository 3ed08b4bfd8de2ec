#include "operators/database/write_effects.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/log.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/compiler/checks/names.hpp"
#include "operators/database/parameters.hpp"

namespace deck {
namespace {

void noteWrite(const Call& call, Action action, bool mayConflict) {
  call.effects().noteUse(collectionOf(call), action, call.place());
  if (mayConflict) {
    call.effects().errors.insert(ErrorKind::conflict);
  }
}

bool hasConstraints(const Collection& collection) {
  return !collection.uniques.empty() || !collection.foreignKeys.empty();
}

bool isDeclared(const Collection& collection) {
  return collection.hasSchema || !collection.seed.isMissing();
}

void checkNewCollection(const Call& call, const std::string& name) {
  std::vector<std::string_view> declared;
  for (const auto& [otherName, other] : call.compiler().program().catalog) {
    if (isDeclared(other)) {
      declared.push_back(otherName);
    }
  }
  if (const std::string_view meant = nearMiss(name, declared); !meant.empty()) {
    call.warning(call["collection"],
                 fmt::format("this makes a new collection {}, which nothing declares; did you mean {}?",
                             inQuotes(name), inQuotes(meant)));
  }
}

}  // namespace

void noteInsert(const Call& call, const Shape& document) {
  Collection& collection = collectionOf(call);
  collection.defined = true;
  const bool namesKey = document.object && document.object->find(collection.key.text()) != nullptr;
  noteWrite(call, Action::create, namesKey || hasConstraints(collection));
  if (!isDeclared(collection) && !call.compiler().situation().isMigration) {
    checkNewCollection(call, collection.name);
  }
}

void noteUpdate(const Call& call) {
  noteWrite(call, Action::update, hasConstraints(collectionOf(call)));
}

void noteDelete(const Call& call) {
  const auto restricts = [&target = collectionOf(call)](const ForeignKey& key) {
    return key.target == &target && key.onDelete == ForeignKey::OnDelete::restrict;
  };
  const auto refersHere = [&](const auto& entry) {
    return std::ranges::any_of(entry.second.foreignKeys, restricts);
  };
  noteWrite(call, Action::remove, std::ranges::any_of(call.compiler().program().catalog, refersHere));
}

void logOwnViolations(Context& context, const Error& error, const Shape& written, Place place) {
  std::vector<std::string_view> own;
  for (const std::string& line : error.errors) {
    const Path path(std::string_view(line).substr(0, line.find(": ")));
    Shape part = written;
    for (const Path::Step& step : path.steps()) {
      part = part.object || part.items ? part.at(step.key) : part.opaque();
    }
    if (!part.isFromRequest) {
      own.push_back(line);
    }
  }
  if (error.kind == ErrorKind::validation && !own.empty()) {
    const Value id = context.builtin(Builtin::request).get("id");
    log(LogLevel::warn,
        fmt::format("{}: the config, not the request, makes this write fail validation: {}", place.describe(),
                    join(own, "; ")),
        {{"requestId", id}});
  }
}

}  // namespace deck
