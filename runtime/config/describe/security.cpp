#include "runtime/config/describe/security.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "runtime/config/describe/input_schemas.hpp"

namespace deck {
namespace {

/// Credentials that get past all guards together.
using Way = std::set<std::string>;

std::set<Way> waysPast(std::span<const Guard> guards) {
  constexpr std::size_t mostWays = 32;
  std::set<Way> ways{Way()};
  for (const Guard& guard : guards) {
    if (!guard.isNeeded || ways.size() > mostWays) {
      continue;
    }
    const auto passes = [&](const std::string& credential) { return guard.credentials.contains(credential); };
    for (const Way& way : std::exchange(ways, {})) {
      for (const std::string& credential : guard.credentials) {
        Way longer = way;
        if (std::ranges::none_of(way, passes)) {
          longer.insert(credential);
        }
        ways.insert(std::move(longer));
      }
    }
  }
  return ways;
}

}  // namespace

std::string_view SecuritySchemes::schemeFor(const std::string& credential, bool takesToken) {
  std::string_view name = credential;
  const std::string_view variable = takeUntil(name, '.');
  const std::string_view place = variable == "headers"   ? "header"
                                 : variable == "cookies" ? "cookie"
                                                         : "query";
  const bool isBearer = (takesToken || hasAccounts_) && credential == "headers.authorization";
  const Value scheme =
      isBearer ? makeObject(arena_, {{"type", Value::string("http")},
                                     {"scheme", Value::string("bearer")},
                                     {"bearerFormat", takesToken ? Value::string("JWT") : Value()}})
               : makeObject(arena_, {{"type", Value::string("apiKey")},
                                     {"in", Value::string(place)},
                                     {"name", Value::string(arena_, name)}});
  const std::string key =
      isBearer ? (takesToken ? "token" : "session") : componentName(fmt::format("{}-{}", name, place));
  return arena_.copy(schemes_.try_emplace(key, scheme).first->first);
}

SecuritySchemes::Security SecuritySchemes::describe(std::span<const Guard> guards) {
  if (guards.empty()) {
    return {};
  }
  std::set<Way> needed = waysPast(guards);
  std::vector<Way> ways(needed.begin(), needed.end());
  if (ways.front().empty()) {
    for (const Guard& guard : guards) {
      for (const std::string& credential : guard.credentials) {
        if (needed.insert({credential}).second) {
          ways.insert(ways.end() - 1, {credential});
        }
      }
    }
  }
  Security security;
  ArrayBuilder requirements(arena_);
  for (const Way& way : ways) {
    ObjectBuilder requirement(arena_);
    for (const std::string& credential : way) {
      const auto readsToken = [&](const Guard& guard) {
        return guard.takesToken && guard.credentials.contains(credential);
      };
      requirement.set(schemeFor(credential, std::ranges::any_of(guards, readsToken)), Value::emptyArray());
      security.credentials.insert(credential);
    }
    requirements.add(requirement.finish());
  }
  security.requirements = requirements.finish();
  return security;
}

Value SecuritySchemes::components() const {
  ObjectBuilder all(arena_);
  for (const auto& [name, scheme] : schemes_) {
    all.set(arena_.copy(name), scheme);
  }
  return schemes_.empty() ? Value() : all.finish();
}

}  // namespace deck
