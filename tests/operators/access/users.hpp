#pragma once

#include <fmt/core.h>

#include "tests/support/app.hpp"

namespace deck::testing {

// The headers of two users, and of nobody.
inline constexpr std::string_view ann = R"({"X-User": "ann"})";
inline constexpr std::string_view bo = R"({"X-User": "bo"})";
inline constexpr std::string_view nobody = "{}";

/// A config that knows these. In the rest of it, `ME` stands for the user's id.
inline std::string withUsers(std::string_view rest) {
  std::string text = fmt::format(
      R"({{"auth": {{"user": {{"$expr": "headers['x-user'] ? {{'id': headers['x-user']}} : null"}}}}, {}}})",
      rest);
  for (std::size_t at = text.find("ME"); at != std::string::npos; at = text.find("ME", at)) {
    text.replace(at, 2, R"({"$get": "request.user.id"})");
  }
  return text;
}

}  // namespace deck::testing
