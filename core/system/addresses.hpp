#pragma once

#include <string>
#include <string_view>

namespace deck {

// Whether text is spelt as an address. All are ASCII only, and nothing is looked up.

/// A mailbox of RFC 5321, without a display name.
bool isEmail(std::string_view text);
/// RFC 1123, without a trailing dot.
bool isHostname(std::string_view text);
/// Four decimal numbers without leading zeros.
bool isIpv4(std::string_view text);
/// RFC 4291, without a zone.
bool isIpv6(std::string_view text);
/// Whether RFC 3986 allows all its characters in a host and its port.
bool isHostAndPort(std::string_view text);
/// RFC 3986, with a scheme.
bool isUri(std::string_view text);
/// RFC 3986, absolute or relative.
bool isUriReference(std::string_view text);

/// The one spelling of an IP address that may have brackets, a port or a zone. An IPv4 address inside an IPv6
/// one is given as IPv4. Other text stays as it is.
std::string bareAddress(std::string_view text);

/// What one client controls: the /64 of an IPv6 address. Other text stays as it is.
std::string networkOf(std::string_view address);

}  // namespace deck
