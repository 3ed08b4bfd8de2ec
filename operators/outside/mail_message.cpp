#include "operators/outside/mail_message.hpp"

#include <fmt/chrono.h>
#include <fmt/core.h>

#include <algorithm>

#include "core/system/addresses.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/builders.hpp"
#include "operators/security/bytes.hpp"

namespace deck {
namespace {

/// RFC 5322 allows 998 characters, of which a header's name takes some.
constexpr std::size_t longestPlainLine = 900;
constexpr std::size_t longestName = 100;

bool isControl(char byte) {
  return static_cast<unsigned char>(byte) < 0x20 || byte == 0x7F;
}

bool isPrintable(char byte) {
  return byte >= ' ' && byte <= '~';
}

/// Whether a reader would take it in a header for just what it is.
bool isPlain(std::string_view text) {
  return text.size() <= longestPlainLine && std::ranges::all_of(text, isPrintable) &&
         text.find("=?") == std::string_view::npos;
}

std::string encodedWord(std::string_view text) {
  return fmt::format("=?UTF-8?B?{}?=", encodeBytes(text, "base64"));
}

std::string encodeSubject(std::string_view subject) {
  constexpr std::size_t bytesInWord = 39;
  std::string line = onOneLine(subject);
  if (isPlain(line)) {
    return line;
  }
  std::vector<std::string> words;
  for (std::string_view rest = line; !rest.empty();) {
    const std::size_t size = validUtf8Length(rest.substr(0, bytesInWord));
    words.push_back(encodedWord(rest.substr(0, size)));
    rest.remove_prefix(size);
  }
  return join(words, "\r\n ");
}

// A name is one word, however long: some readers put spaces between several.
std::string encodeMailbox(const Mailbox& mailbox) {
  if (mailbox.name.empty()) {
    return mailbox.address;
  }
  std::string quoted;
  for (const char character : mailbox.name) {
    quoted += isOneOf(character, R"("\)") ? "\\" : "";
    quoted += character;
  }
  return fmt::format("{} <{}>", isPlain(mailbox.name) ? '"' + quoted + '"' : encodedWord(mailbox.name),
                     mailbox.address);
}

/// A CR, an LF or both end a line.
std::vector<std::string_view> linesOf(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    lines.push_back(text.substr(0, text.find_first_of("\r\n")));
    text.remove_prefix(lines.back().size());
    skipPrefix(text, "\r");
    skipPrefix(text, "\n");
  }
  return lines;
}

void appendQuotedPrintable(std::string& out, std::string_view line) {
  constexpr std::size_t longestBeforeBreak = 72;
  std::size_t start = out.size();
  for (const char& byte : line) {
    if (out.size() - start > longestBeforeBreak) {
      out += "=\r\n";
      start = out.size();
    }
    if (isPrintable(byte) && byte != '=' && (byte != ' ' || &byte != &line.back())) {
      out += byte;
    } else {
      out += fmt::format("={:02X}", static_cast<unsigned char>(byte));
    }
  }
}

/// Neither quoted-printable nor a plain line can hold it.
constexpr std::string_view boundary = "=_alternative";

// What needs no encoding gets none, so that a link can be copied from the outbox.
void appendPart(std::string& out, std::string_view type, std::string_view content) {
  const std::vector<std::string_view> lines = linesOf(content);
  const bool isAllPlain =
      std::ranges::all_of(lines, isPlain) && content.find(boundary) == std::string_view::npos;
  out += fmt::format("Content-Type: {}; charset=utf-8\r\nContent-Transfer-Encoding: {}\r\n\r\n", type,
                     isAllPlain ? "7bit" : "quoted-printable");
  for (const std::string_view line : lines) {
    if (isAllPlain) {
      out += line;
    } else {
      appendQuotedPrintable(out, line);
    }
    out += "\r\n";
  }
}

std::string_view unquoted(std::string_view name, std::string& buffer) {
  if (name.size() < 2 || !name.starts_with('"') || !name.ends_with('"')) {
    return name;
  }
  for (std::size_t i = 1; i + 1 < name.size(); ++i) {
    i += name[i] == '\\' && i + 2 < name.size() ? 1 : 0;
    buffer += name[i];
  }
  return buffer;
}

std::optional<Mailbox> mailboxOf(std::string_view name, std::string_view address) {
  // A quoted or bracketed part could hold the very signs that separate addresses.
  if (!isEmail(address) || address.find_first_of("\"[") != std::string_view::npos ||
      address.find("=?") != std::string_view::npos) {
    return std::nullopt;
  }
  return Mailbox{shorten(onOneLine(name), longestName), std::string(address)};
}

}  // namespace

std::string onOneLine(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(line, isControl, ' ');
  return std::string(trimAscii(line));
}

std::optional<Mailbox> Mailbox::from(Value written) {
  if (const Value address = written.get("address"); address.isString()) {
    const Value name = written.get("name");
    return mailboxOf(name.isString() ? name.asString() : "", address.asString());
  }
  const std::string_view text = written.isString() ? trimAscii(written.asString()) : "";
  const std::size_t opening = text.rfind('<');
  if (opening == std::string_view::npos || !text.ends_with('>')) {
    return mailboxOf("", text);
  }
  const std::string_view before = trimAscii(text.substr(0, opening));
  std::string buffer;
  const std::string_view name = unquoted(before, buffer);
  const bool mayBeList = name.size() == before.size() &&
                         name.find_first_of("<>@") != std::string_view::npos &&
                         name.find_first_of(",;<>") != std::string_view::npos;
  if (mayBeList || std::ranges::any_of(name, isControl)) {
    return std::nullopt;
  }
  return mailboxOf(name, text.substr(opening + 1, text.size() - opening - 2));
}

Value Mailbox::toValue(Arena& arena) const {
  return makeObject(arena,
                    {{"name", Value::string(arena, name)}, {"address", Value::string(arena, address)}});
}

std::string formatMessage(const MailMessage& message) {
  std::vector<std::string> recipients;
  std::ranges::transform(message.to, std::back_inserter(recipients), encodeMailbox);
  const std::string& sender = message.from.address;
  std::string out = fmt::format(
      "Date: {:%a, %d %b %Y %H:%M:%S} +0000\r\nMessage-ID: <{}{}>\r\nFrom: {}\r\nTo: {}\r\n",
      fmt::gmtime(
          std::time_t{std::chrono::floor<std::chrono::seconds>(message.date).time_since_epoch().count()}),
      message.id, sender.substr(sender.rfind('@')), encodeMailbox(message.from), join(recipients, ",\r\n "));
  if (message.replyTo) {
    out += fmt::format("Reply-To: {}\r\n", encodeMailbox(*message.replyTo));
  }
  out += fmt::format("Subject: {}\r\nMIME-Version: 1.0\r\n", encodeSubject(message.subject));
  if (!message.text || !message.html) {
    appendPart(out, message.html ? "text/html" : "text/plain",
               message.html.value_or(message.text.value_or("")));
    return out;
  }
  out += fmt::format("Content-Type: multipart/alternative; boundary=\"{0}\"\r\n\r\n--{0}\r\n", boundary);
  appendPart(out, "text/plain", *message.text);
  out += fmt::format("\r\n--{}\r\n", boundary);
  appendPart(out, "text/html", *message.html);
  return out + fmt::format("\r\n--{}--\r\n", boundary);
}

}  // namespace deck
