#include "runtime/config/outside/shared_keys.hpp"

#include <fmt/core.h>

#include "core/text/text_file.hpp"
#include "core/values/json.hpp"
#include "core/values/number.hpp"
#include "runtime/config/files.hpp"

namespace deck {
namespace {

using namespace syntax;
using Seconds = std::chrono::duration<double>;

/// Zero for what can't be read.
Seconds lengthOf(const Node& node) {
  const std::string_view text = node.text();
  if (text.ends_with("ms")) {
    return std::chrono::duration<double, std::milli>(
        parseDigits(text.substr(0, text.size() - 2)).value_or(0));
  }
  const Value number = text.empty() ? node.value() : parseNumber(text);
  return number.isNumber() ? Seconds(number.asDouble())
                           : Seconds(parseDuration(text).value_or(std::chrono::seconds(0)));
}

}  // namespace

Syntax lengthOfTime() {
  return literal(types::string | types::number);
}

void readLengthOfTime(const Node& node, std::chrono::milliseconds& setting, Diagnostics& diagnostics) {
  const Seconds length = lengthOf(node);
  if (length >= std::chrono::milliseconds(1) && length <= std::chrono::weeks(3)) {
    setting = std::chrono::round<std::chrono::milliseconds>(length);
  } else if (node) {
    diagnostics.error(
        node.place(),
        fmt::format(
            R"({} must be a time from "1ms" to "3w", such as "10s", "5m" or "2h", or a number of seconds)",
            inQuotes(node.key())));
  }
}

Key attemptsKey(std::string_view summary) {
  return optional("attempts", integer(1, 1'000'000), summary);
}

Key retryAfterKey() {
  return optional("retryAfter", lengthOfTime(),
                  "The wait after the first failure, which then doubles; `10s` by default.");
}

Retries readRetries(const Node& owner, Diagnostics& diagnostics) {
  Retries retries;
  retries.attempts = owner["attempts"].integer().value_or(retries.attempts);
  readLengthOfTime(owner["retryAfter"], retries.after, diagnostics);
  return retries;
}

Key caFileKey() {
  return optional("caFile", literal(types::string | types::null),
                  "A PEM file with the authorities to trust, instead of the system's.");
}

std::string readCaFile(const Node& owner, Diagnostics& diagnostics) {
  const Node name = owner["caFile"];
  if (name.text().empty()) {
    return "";
  }
  const std::filesystem::path path = pathOf(name);
  if (const Result<std::string> text = readTextFile(path); !text.ok()) {
    diagnostics.error(name.place(), text.error().message);
  } else if (text->find("CERTIFICATE-----") == std::string::npos) {
    diagnostics.error(name.place(), fmt::format("{} holds no certificate in PEM", path.string()));
  }
  return path;
}

}  // namespace deck
