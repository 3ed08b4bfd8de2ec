#include <arpa/inet.h>
#include <doctest/doctest.h>

#include <array>
#include <string>

#include "core/system/public_address.hpp"

namespace deck::testing {
namespace {

bool isPublic(const std::string& text) {
  std::array<std::uint8_t, 16> bytes{};
  const bool isIpv6 = text.find(':') != std::string::npos;
  REQUIRE(inet_pton(isIpv6 ? AF_INET6 : AF_INET, text.c_str(), bytes.data()) == 1);
  return isPublicAddress(std::span(bytes).first(isIpv6 ? 16 : 4));
}

void checkInEveryWrapping(const std::string& address, bool expected) {
  INFO(address);
  CHECK(isPublic(address) == expected);
  for (const char* prefix : {"::ffff:", "64:ff9b::", "2600::5efe:", "2600::200:5efe:"}) {
    CHECK(isPublic(prefix + address) == expected);
  }
  std::array<std::uint8_t, 16> sixToFour{0x20, 0x02};
  inet_pton(AF_INET, address.c_str(), &sixToFour[2]);
  CHECK(isPublicAddress(sixToFour) == expected);
}

}  // namespace

TEST_CASE("no end of a special IPv4 range is public, however IPv6 wraps it") {
  for (const char* address :
       {"0.0.0.0",         "0.255.255.255", "10.0.0.0",        "10.255.255.255", "100.64.0.0",
        "100.127.255.255", "127.0.0.1",     "127.255.255.255", "168.63.129.16",  "169.254.0.0",
        "169.254.255.255", "172.16.0.0",    "172.31.255.255",  "192.0.0.192",    "192.0.2.1",
        "192.88.99.1",     "192.168.0.0",   "192.168.255.255", "198.18.0.0",     "198.19.255.255",
        "198.51.100.1",    "203.0.113.1",   "224.0.0.0",       "240.0.0.0",      "255.255.255.255"}) {
    checkInEveryWrapping(address, false);
  }
}

TEST_CASE("the neighbours of those ranges are public") {
  for (const char* address :
       {"1.0.0.0", "9.255.255.255", "11.0.0.0", "100.63.255.255", "100.128.0.0", "126.255.255.255",
        "128.0.0.0", "169.253.255.255", "169.255.0.0", "172.15.255.255", "172.32.0.0", "192.0.1.0",
        "192.167.255.255", "192.169.0.0", "198.17.255.255", "198.20.0.0", "223.255.255.255"}) {
    checkInEveryWrapping(address, true);
  }
}

TEST_CASE("of IPv6, only global unicast is public") {
  for (const char* address :
       {"::", "::1", "::1.0.0.1", "::ffff:0:1.0.0.1", "64:ff9b:1::1", "100::1", "2001::1", "2001:1ff::1",
        "2001:db8::1", "3fff::1", "4000::1", "fc00::1", "fd00:ec2::254", "fe80::1", "fec0::1", "ff02::1"}) {
    CHECK_MESSAGE(!isPublic(address), address);
  }
  for (const char* address : {"2000::1", "2001:200::1", "2001:db9::1", "2a00::1"}) {
    CHECK_MESSAGE(isPublic(address), address);
  }
}

TEST_CASE("bytes of another length are no public address") {
  CHECK(!isPublicAddress({}));
  CHECK(!isPublicAddress(std::array<std::uint8_t, 5>{1, 1, 1, 1, 1}));
}

}  // namespace deck::testing
