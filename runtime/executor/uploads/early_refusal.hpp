#pragma once

#include "operators/compiler/program.hpp"
#include "runtime/executor/routing/route.hpp"

namespace deck {

/// The rules of all writes that could store the route's files, where each can be judged before the body has
/// come. Else none.
std::vector<const Rule*> rulesBeforeUpload(const Program& program, const Route& route);

/// A 401 or a 403 where each of the route's `uploadRules` allows this user no document at all. For a
/// resource's update, also the 403 or the 404 that its document would give.
Status refuseHopelessUpload(const Program& program, const Route& route, Context& context);

}  // namespace deck
