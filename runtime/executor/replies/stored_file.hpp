#pragma once

#include "operators/compiler/context.hpp"
#include "operators/files/file_order.hpp"
#include "runtime/executor/message.hpp"

namespace deck {

/// Answers with the file, or its thumbnail, so that no browser runs it; with 404 where it is gone.
Status sendStoredFile(const Environment& environment, const FileOrder& order, const Request& request,
                      Reply& reply);

}  // namespace deck
