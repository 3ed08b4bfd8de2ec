#pragma once

#include <array>
#include <initializer_list>
#include <optional>
#include <string_view>

#include "core/values/value.hpp"

namespace deck {

enum class LogLevel { debug, info, warn, error, off };
enum class LogFormat { text, json };

inline constexpr std::array<std::string_view, 5> logLevelNames = {"debug", "info", "warn", "error", "off"};
std::optional<LogLevel> parseLogLevel(std::string_view name);

/// Call it before other threads start. The default is text, from `info` up.
void configureLog(LogLevel level, LogFormat format);
bool isLogged(LogLevel level);

/// Writes one line to standard error, whatever the message and the fields hold. Missing fields are
/// left out. Any thread may call it.
void log(LogLevel level, std::string_view message, std::initializer_list<Member> fields = {});

}  // namespace deck
