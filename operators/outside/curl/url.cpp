#include "operators/outside/curl/url.hpp"

#include <memory>

#include "core/system/addresses.hpp"
#include "core/text/text.hpp"
#include "operators/outside/curl/handle.hpp"

namespace deck {
namespace {

std::string partOf(CURLU* url, CURLUPart name) {
  char* part = nullptr;
  curl_url_get(url, name, &part, 0);
  const std::unique_ptr<char, decltype(&curl_free)> owned(part, curl_free);
  return part == nullptr ? "" : part;
}

}  // namespace

std::optional<ParsedUrl> ParsedUrl::from(std::string_view text) {
  curl::initialize();
  const std::unique_ptr<CURLU, decltype(&curl_url_cleanup)> url(curl_url(), curl_url_cleanup);
  if (!url || text.find('\0') != std::string_view::npos ||
      curl_url_set(url.get(), CURLUPART_URL, std::string(text).c_str(), 0) != CURLUE_OK) {
    return std::nullopt;
  }
  return ParsedUrl{asciiLower(partOf(url.get(), CURLUPART_SCHEME)),
                   asciiLower(partOf(url.get(), CURLUPART_HOST)), partOf(url.get(), CURLUPART_PATH),
                   partOf(url.get(), CURLUPART_QUERY)};
}

bool ParsedUrl::isLoopback() const {
  return host == "localhost" || host == "[::1]" || (isIpv4(host) && host.starts_with("127."));
}

}  // namespace deck
