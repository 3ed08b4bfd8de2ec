#pragma once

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
/// RFC 3986, with a scheme.
bool isUri(std::string_view text);
/// RFC 3986, absolute or relative.
bool isUriReference(std::string_view text);

}  // namespace deck
