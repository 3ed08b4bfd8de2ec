#pragma once

#include <string>
#include <string_view>

namespace deck {

/// A Content-Type without its parameters, in lower case.
std::string mediaTypeOf(std::string_view contentType);
/// The value of its first parameter of that name, as it is written, or nothing.
std::string_view parameterOf(std::string_view contentType, std::string_view name);
bool isJsonType(std::string_view mediaType);

}  // namespace deck
