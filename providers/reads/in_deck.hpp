#pragma once

#include <memory>

#include "providers/provider.hpp"

namespace deck {

/// Session::scan() by the matcher, and by a sort in memory. `source` is asked only for what every provider
/// knows, and the matcher reads related documents through `session`.
Status scanInDeck(Session& source, Session& session, const Query& query, Session::Visitor visit);

/// A session that knowsAllQueries(): this one, or one that stands in front of it.
std::unique_ptr<Session> completed(std::unique_ptr<Session> session);

}  // namespace deck
