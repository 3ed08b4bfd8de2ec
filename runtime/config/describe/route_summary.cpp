#include "runtime/config/describe/route_summary.hpp"

#include "core/text/text.hpp"
#include "runtime/executor/requests/cross_origin.hpp"

namespace deck {

RouteSummary::RouteSummary(const Config& config, std::span<const Route* const> routes) {
  static const std::map<ErrorKind, std::vector<int>> statuses = {{ErrorKind::validation, {400}},
                                                                 {ErrorKind::auth, {401}},
                                                                 {ErrorKind::conflict, {409}},
                                                                 {ErrorKind::service, {502, 504}}};
  for (const Route* route : routes) {
    effects.add(route->effects);
    for (const ErrorKind kind : route->effects.errors) {
      const ErrorHandlers::Handler* own = route->onError.find(kind);
      if (const ErrorHandlers::Handler* handler = own != nullptr ? own : config.onError.find(kind)) {
        effects.add(handler->effects);
      } else {
        for (const int status : statuses.at(kind)) {
          effects.answers[status].isProblem = true;
        }
      }
    }
    const ErrorHandlers::Handler* forbidden = route->onError.find(ErrorKind::auth, 403);
    forbidden = forbidden != nullptr ? forbidden : config.onError.find(ErrorKind::auth, 403);
    if (forbidden != nullptr && route->effects.answers.contains(403)) {
      effects.add(forbidden->effects);
    }
    if (guardsOrigin(config.server, *route)) {
      effects.answers[403].isProblem = true;
    }
    guards.insert(guards.end(), route->guards.begin(), route->guards.end());
    readsBody = readsBody || route->readsBody;
  }
  effects.answers[Effects::anyStatus].isProblem = true;
}

std::set<std::string_view> RouteSummary::namesIn(std::string_view variable) const {
  std::set<std::string_view> names;
  for (std::string_view part : effects.requestParts) {
    if (takeUntil(part, '.') == variable) {
      names.insert(part);
    }
  }
  return names;
}

}  // namespace deck
