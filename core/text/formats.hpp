#pragma once

#include <span>
#include <string_view>

namespace deck {

/// Whether the text has a format. It takes linear time, whatever the text.
using FormatCheck = bool (*)(std::string_view);

/// The check for a format of JSON Schema, such as `email` or `date-time`; null where it is unknown.
FormatCheck findFormat(std::string_view name);

std::span<const std::string_view> formatNames();

}  // namespace deck
