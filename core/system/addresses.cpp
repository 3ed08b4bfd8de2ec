#include "core/system/addresses.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <optional>
#include <string>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

constexpr std::size_t npos = std::string_view::npos;

/// Whether the text has only letters, digits and the given punctuation.
bool isMadeOf(std::string_view text, std::string_view punctuation) {
  return std::ranges::all_of(text, [&](char character) {
    return isAsciiLetterOrDigit(character) || isOneOf(character, punctuation);
  });
}

bool isIpAddress(int family, std::string_view text) {
  in6_addr address{};
  return text.size() < INET6_ADDRSTRLEN && isMadeOf(text, ".:") &&
         inet_pton(family, std::string(text).c_str(), &address) == 1;
}

std::optional<in6_addr> parseIpv6(std::string_view text) {
  in6_addr address{};
  text = text.substr(0, text.find('%'));
  return isIpv6(text) && inet_pton(AF_INET6, std::string(text).c_str(), &address) == 1
             ? std::optional(address)
             : std::nullopt;
}

std::string spell(const in6_addr& address, bool endsInIpv4) {
  constexpr std::size_t ipv4Offset = 12;
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(endsInIpv4 ? AF_INET : AF_INET6, address.s6_addr + (endsInIpv4 ? ipv4Offset : 0), text.data(),
            text.size());
  return text.data();
}

bool isLabel(std::string_view label) {
  constexpr std::size_t longest = 63;
  return !label.empty() && label.size() <= longest && isMadeOf(label, "-") && !label.starts_with('-') &&
         !label.ends_with('-');
}

bool isEnclosed(std::string_view text, char open, char close) {
  return text.size() >= 2 && text.front() == open && text.back() == close;
}

std::string_view inside(std::string_view enclosed) {
  return enclosed.substr(1, enclosed.size() - 2);
}

bool isQuotedText(std::string_view text) {
  while (!text.empty()) {
    const bool escaped = skipPrefix(text, "\\");
    if (text.empty() || text.front() < ' ' || text.front() > '~' || (text.front() == '"' && !escaped)) {
      return false;
    }
    text.remove_prefix(1);
  }
  return true;
}

bool isLocalPart(std::string_view text) {
  constexpr std::size_t longest = 64;
  if (text.size() > longest) {
    return false;
  }
  if (isEnclosed(text, '"', '"')) {
    return isQuotedText(inside(text));
  }
  return std::ranges::all_of(split(text, '.'), [](std::string_view atom) {
    return !atom.empty() && isMadeOf(atom, "!#$%&'*+-/=?^_`{|}~");
  });
}

bool isMailDomain(std::string_view text) {
  if (!isEnclosed(text, '[', ']')) {
    return isHostname(text);
  }
  std::string_view address = inside(text);
  return skipPrefix(address, "IPv6:") ? isIpv6(address) : isIpv4(address);
}

/// Whether the text has only what every part of a URI may have, and the part's own delimiters.
bool isUriPart(std::string_view text, std::string_view delimiters) {
  while (!text.empty()) {
    if (text.size() >= 3 && text[0] == '%' && isHexDigit(text[1]) && isHexDigit(text[2])) {
      text.remove_prefix(3);
    } else if (takeWhile(text, isAsciiLetterOrDigit).empty() && !skipOneOf(text, "-._~!$&'()*+,;=") &&
               !skipOneOf(text, delimiters)) {
      return false;
    }
  }
  return true;
}

bool isIpLiteral(std::string_view text) {
  if (!skipOneOf(text, "vV")) {
    return isIpv6(text);
  }
  const bool hasVersion = !takeWhile(text, isHexDigit).empty() && skipPrefix(text, ".");
  return hasVersion && !text.empty() && text.find('%') == npos && isUriPart(text, ":");
}

bool isAuthority(std::string_view text) {
  if (text.find('@') != npos && !isUriPart(takeUntil(text, '@'), ":")) {
    return false;
  }
  if (const std::size_t last = text.find_last_not_of("0123456789"); last != npos && text[last] == ':') {
    text = text.substr(0, last);
  }
  return isEnclosed(text, '[', ']') ? isIpLiteral(inside(text)) : isUriPart(text, "");
}

bool hasScheme(std::string_view text) {
  const std::size_t end = text.find_first_of(":/?#");
  return end != npos && text[end] == ':';
}

bool isScheme(std::string_view text) {
  return !text.empty() && isAsciiLetter(text.front()) && isMadeOf(text, "+-.");
}

}  // namespace

bool isEmail(std::string_view text) {
  const std::size_t at = text.rfind('@');
  return at != npos && isLocalPart(text.substr(0, at)) && isMailDomain(text.substr(at + 1));
}

bool isHostname(std::string_view text) {
  constexpr std::size_t longest = 253;
  return text.size() <= longest && std::ranges::all_of(split(text, '.'), isLabel);
}

bool isIpv4(std::string_view text) {
  return isIpAddress(AF_INET, text);
}

bool isIpv6(std::string_view text) {
  return isIpAddress(AF_INET6, text);
}

bool isHostAndPort(std::string_view text) {
  return isMadeOf(text, ".:-_[]~%!$&'()*+,;=");
}

bool isUri(std::string_view text) {
  return hasScheme(text) && isUriReference(text);
}

bool isUriReference(std::string_view text) {
  if (hasScheme(text) && !isScheme(takeUntil(text, ':'))) {
    return false;
  }
  if (skipPrefix(text, "//")) {
    const std::string_view authority = text.substr(0, text.find_first_of("/?#"));
    if (!isAuthority(authority)) {
      return false;
    }
    text.remove_prefix(authority.size());
  }
  const std::string_view pathAndQuery = takeUntil(text, '#');
  return isUriPart(pathAndQuery, ":@/?") && isUriPart(text, ":@/?");
}

std::string bareAddress(std::string_view text) {
  std::string_view host = text;
  if (skipPrefix(host, "[")) {
    host = takeUntil(host, ']');
  } else if (const std::string_view beforePort = host.substr(0, host.find(':')); isIpv4(beforePort)) {
    return std::string(beforePort);
  }
  std::optional<in6_addr> address = parseIpv6(host);
  // Some proxies put a port behind an IPv6 address without brackets.
  address = address ? address : parseIpv6(host.substr(0, host.rfind(':')));
  return address ? spell(*address, IN6_IS_ADDR_V4MAPPED(&*address)) : std::string(text);
}

std::string networkOf(std::string_view address) {
  // Behind NAT64, all IPv4 clients share this prefix.
  constexpr std::array<std::uint8_t, 12> translated = {0x00, 0x64, 0xFF, 0x9B};
  std::optional<in6_addr> parsed = parseIpv6(address);
  if (!parsed) {
    return std::string(address);
  }
  const std::span<std::uint8_t> bytes(parsed->s6_addr);
  if (IN6_IS_ADDR_V4MAPPED(&*parsed) || std::ranges::equal(bytes.first(translated.size()), translated)) {
    return spell(*parsed, true);
  }
  std::ranges::fill(bytes.last(bytes.size() / 2), 0);
  return spell(*parsed, false) + "/64";
}

}  // namespace deck
