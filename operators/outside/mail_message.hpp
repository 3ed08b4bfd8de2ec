#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/time/time.hpp"
#include "core/values/value.hpp"

namespace deck {

struct Mailbox {
  /// From `ada@example.com`, `Ada <ada@example.com>` or `{name, address}`. Nothing for anything else, such as
  /// a list of addresses.
  static std::optional<Mailbox> from(Value written);
  Value toValue(Arena& arena) const;

  /// Any text.
  std::string name;
  /// In ASCII, and safe in a header and in an envelope.
  std::string address;
};

struct MailMessage {
  /// The same in each attempt.
  std::string_view id;
  Instant date;
  Mailbox from;
  std::vector<Mailbox> to;
  std::optional<Mailbox> replyTo;
  std::string_view subject;
  std::optional<std::string_view> text;
  std::optional<std::string_view> html;
};

/// A subject or a name as a header has it.
std::string onOneLine(std::string_view text);
/// As RFC 5322 and MIME have it: in ASCII, with CR LF. No text can add a header or end the message.
std::string formatMessage(const MailMessage& message);

}  // namespace deck
