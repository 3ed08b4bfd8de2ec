#include "core/system/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <algorithm>

#include "core/text/utf8.hpp"
#include "core/time/time.hpp"
#include "core/values/json.hpp"

namespace deck {
namespace {

LogLevel lowestLevel = LogLevel::info;
LogFormat lineFormat = LogFormat::text;

spdlog::logger makeOutput() {
  spdlog::logger logger("deck", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger.set_pattern("%v");
  return logger;
}

/// Escapes whatever could start a new line or steer a terminal, in the way that JSON would.
std::string withoutControls(std::string_view line) {
  std::string safe;
  safe.reserve(line.size());
  while (!line.empty()) {
    if (line.front() >= ' ' && line.front() <= '~') {
      safe += line.front();
      line.remove_prefix(1);
    } else if (const char32_t other = takeCodePoint(line);
               other < 0xA0 || other == 0x2028 || other == 0x2029) {
      safe += fmt::format("\\u{:04x}", static_cast<unsigned>(other));
    } else {
      appendCodePoint(safe, other);
    }
  }
  return safe;
}

std::string textLine(std::string_view level, std::string_view message, std::initializer_list<Member> fields) {
  std::string line = fmt::format("{} {:5} {}", formatInstant(currentInstant()), level, message);
  for (const Member& field : fields) {
    if (!field.value.isMissing()) {
      line += fmt::format(" {}=", field.key);
      const bool isWord = field.value.isString() && !field.value.asString().empty() &&
                          field.value.asString().find_first_of(" \"") == std::string_view::npos;
      line += isWord ? std::string(field.value.asString()) : toJson(field.value);
    }
  }
  return line;
}

std::string jsonLine(std::string_view level, std::string_view message, std::initializer_list<Member> fields) {
  std::string line =
      fmt::format(R"({{"time":"{}","level":"{}","message":)", formatInstant(currentInstant()), level);
  writeJsonString(line, message);
  for (const Member& field : fields) {
    if (!field.value.isMissing()) {
      line += fmt::format(",\"{}\":", field.key);
      writeJson(line, field.value);
    }
  }
  return line + "}";
}

}  // namespace

std::optional<LogLevel> parseLogLevel(std::string_view name) {
  const auto* found = std::ranges::find(logLevelNames, name == "warning" ? "warn" : name);
  if (found == logLevelNames.end()) {
    return std::nullopt;
  }
  return static_cast<LogLevel>(found - logLevelNames.begin());
}

void configureLog(LogLevel level, LogFormat format) {
  lowestLevel = level;
  lineFormat = format;
}

bool isLogged(LogLevel level) {
  return level >= lowestLevel && level != LogLevel::off;
}

void log(LogLevel level, std::string_view message, std::initializer_list<Member> fields) {
  static spdlog::logger output = makeOutput();
  if (isLogged(level)) {
    const std::string_view name = logLevelNames.at(static_cast<std::size_t>(level));
    const auto compose = lineFormat == LogFormat::json ? jsonLine : textLine;
    output.info(withoutControls(compose(name, message, fields)));
  }
}

}  // namespace deck
