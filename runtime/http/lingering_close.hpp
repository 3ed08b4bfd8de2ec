#pragma once

#include <memory>

#include "runtime/http/channel.hpp"
#include "runtime/http/worker.hpp"

namespace deck::http {

/// Closes a channel whose output has all been written. Closing with input unread would reset the
/// connection and could cost the client its answer, so for a bounded time input is read and dropped.
/// A client that `isUploading` has `idleTime` for it, as any request has, and keeps its seat meanwhile.
void closeLingering(Worker& worker, std::unique_ptr<Channel> channel, bool isUploading = false);

}  // namespace deck::http
