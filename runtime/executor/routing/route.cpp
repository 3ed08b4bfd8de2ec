#include "runtime/executor/routing/route.hpp"

namespace deck {

const ErrorHandlers::Handler* ErrorHandlers::find(ErrorKind kind, int status) const {
  // One for bad tokens would make a 401 of it.
  if (status == 403) {
    const auto found = byKind.find("forbidden");
    return found == byKind.end() ? nullptr : &found->second;
  }
  const ErrorKind wider = kind == ErrorKind::conflict ? ErrorKind::database : kind;
  for (const std::string_view name : {kindName(kind), kindName(wider), std::string_view("default")}) {
    if (const auto found = byKind.find(name); found != byKind.end()) {
      return &found->second;
    }
  }
  return nullptr;
}

const ErrorHandlers::Handler* ErrorHandlers::page() const {
  const auto found = byKind.find("page");
  return found == byKind.end() ? nullptr : &found->second;
}

}  // namespace deck
