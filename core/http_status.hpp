#pragma once

#include <string_view>

namespace deck {

/// The reason phrase of an HTTP status, or the name of its class where it has none.
std::string_view statusTitle(int status);

/// Whether a response of this status may have a body.
inline bool allowsBody(int status) {
  return status >= 200 && status != 204 && status != 205 && status != 304;
}

}  // namespace deck
