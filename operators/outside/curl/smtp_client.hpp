#pragma once

#include <string_view>

#include "core/tasks/task.hpp"
#include "operators/outside/outside.hpp"

namespace deck {

/// Hands over the message, which is `text`, for all of its recipients or for none. It blocks, until the
/// deadline of the task that waits for it at the latest. See Network::send().
Status sendBySmtp(const MailSettings& settings, const MailMessage& message, std::string_view text,
                  const Task& waiting);

}  // namespace deck
