#include "runtime/executor/requests/proxies.hpp"

#include <algorithm>
#include <vector>

#include "core/system/addresses.hpp"
#include "core/text/regex.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

/// Each proxy appends to the list, so only its end can be believed: a client may have written the start.
std::string_view forwarded(const Request& request, std::string_view header, std::size_t trustedProxies) {
  if (trustedProxies == 0) {
    return {};
  }
  std::vector<std::string_view> entries;
  for (const auto& [name, value] : request.headers) {
    for (std::string_view rest = name == header ? value : ""; !rest.empty();) {
      entries.push_back(trimAscii(takeUntil(rest, ',')));
    }
  }
  return entries.empty() ? "" : entries[entries.size() - std::min(trustedProxies, entries.size())];
}

}  // namespace

std::string clientAddress(const Request& request, std::size_t trustedProxies) {
  const std::string_view told = forwarded(request, "x-forwarded-for", trustedProxies);
  return told.empty() ? std::string(request.peer) : bareAddress(told);
}

Destination destinationOf(const Request& request, std::string_view authority, std::size_t trustedProxies) {
  Destination destination{request.secure ? "https" : "http", "localhost"};
  const std::string_view toldScheme = forwarded(request, "x-forwarded-proto", trustedProxies);
  for (const std::string_view scheme : {"http", "https"}) {
    destination.scheme = equalsIgnoringAsciiCase(toldScheme, scheme) ? scheme : destination.scheme;
  }
  for (const std::string_view host :
       {forwarded(request, "x-forwarded-host", trustedProxies), authority, request.header("host")}) {
    if (!host.empty() && isHostAndPort(host)) {
      destination.host = host;
      break;
    }
  }
  return destination;
}

std::string_view forwardedPrefix(const Request& request, std::size_t trustedProxies) {
  static const Regex plainPath = *Regex::compile(R"((/\.*[\w~-][\w.~-]*)+)");
  std::string_view prefix =
      forwarded(request, "x-forwarded-prefix", std::max<std::size_t>(trustedProxies, 1));
  prefix.remove_suffix(prefix.ends_with('/') ? 1 : 0);
  return plainPath.matchesAll(prefix) ? prefix : "";
}

}  // namespace deck
