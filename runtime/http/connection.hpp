#pragma once

#include <optional>

#include "runtime/http/channel.hpp"
#include "runtime/http/incoming.hpp"
#include "runtime/http/worker.hpp"

namespace deck::http {

/// Answers a client's requests, one at a time and in order, or else sends it only the refusal.
/// Call it on the worker's thread.
void serveClient(Worker& worker, Client client, const std::optional<Refusal>& refusal);

}  // namespace deck::http
