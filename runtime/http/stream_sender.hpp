#pragma once

#include <memory>

#include "runtime/executor/message.hpp"
#include "runtime/http/channel.hpp"
#include "runtime/http/worker.hpp"

namespace deck::http {

/// Sends a reply that has a stream, until either side ends it, and then closes the channel.
void sendStream(Worker& worker, std::unique_ptr<Channel> channel, const Reply& reply, bool http11);

}  // namespace deck::http
