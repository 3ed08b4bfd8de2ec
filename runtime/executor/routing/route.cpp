#include "runtime/executor/routing/route.hpp"

namespace deck {

const ErrorHandlers::Handler* ErrorHandlers::find(ErrorKind kind) const {
  const ErrorKind wider = kind == ErrorKind::conflict ? ErrorKind::database : kind;
  for (const std::string_view name : {kindName(kind), kindName(wider), std::string_view("default")}) {
    if (const auto found = byKind.find(name); found != byKind.end()) {
      return &found->second;
    }
  }
  return nullptr;
}

}  // namespace deck
