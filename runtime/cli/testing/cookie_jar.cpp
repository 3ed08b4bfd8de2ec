#include "runtime/cli/testing/cookie_jar.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <vector>

#include "core/text/text.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

/// Without a host or a query.
std::string_view pathOf(std::string_view target) {
  if (const std::size_t scheme = target.find("://");
      scheme != std::string_view::npos && !target.starts_with('/')) {
    target.remove_prefix(std::min(target.find('/', scheme + 3), target.size()));
  }
  return target.substr(0, target.find('?'));
}

std::optional<Instant> readExpires(const std::string& text) {
  std::tm parts{};
  if (strptime(text.c_str(), "%a, %d %b %Y %H:%M:%S", &parts) == nullptr) {
    return std::nullopt;
  }
  return Instant(std::chrono::seconds(timegm(&parts)));
}

bool covers(std::string_view own, std::string_view path) {
  return path.starts_with(own) &&
         (own.ends_with('/') || path.size() == own.size() || path[own.size()] == '/');
}

}  // namespace

void CookieJar::keep(Value lines, std::string_view path, Instant now) {
  constexpr std::int64_t longestSeconds = std::int64_t{1} << 40;
  for (const Value line : lines.isString() ? std::span(&lines, 1) : lines.items()) {
    std::string_view rest = line.asString();
    std::string_view value = takeUntil(rest, ';');
    const std::string name(trimAscii(takeUntil(value, '=')));
    std::string_view scope = pathOf(path).substr(0, std::max<std::size_t>(pathOf(path).rfind('/'), 1));
    std::optional<Instant> byAge;
    std::optional<Instant> byDate;
    while (!rest.empty()) {
      std::string_view text = takeUntil(rest, ';');
      const std::string attribute = asciiLower(trimAscii(takeUntil(text, '=')));
      text = trimAscii(text);
      if (attribute == "path" && text.starts_with('/')) {
        scope = text;
      } else if (attribute == "max-age" && parseNumber(text).isInteger()) {
        byAge = now + std::chrono::seconds(
                          std::clamp<std::int64_t>(parseNumber(text).asInteger(), 0, longestSeconds));
      } else if (attribute == "expires") {
        byDate = readExpires(std::string(text));
      }
    }
    const Instant expiry = byAge.value_or(byDate.value_or(Instant::max()));
    if (expiry <= now) {
      cookies_.erase({std::string(scope), name});
    } else {
      cookies_[{std::string(scope), name}] = {std::string(trimAscii(value)), expiry};
    }
  }
}

std::string CookieJar::headerFor(std::string_view path, Instant now) const {
  std::vector<std::string> pairs;
  for (const auto& [key, cookie] : cookies_) {
    if (covers(key.first, pathOf(path)) && now < cookie.expiry) {
      pairs.push_back(fmt::format("{}={}", key.second, cookie.value));
    }
  }
  return join(pairs, "; ");
}

}  // namespace deck
