#include "operators/outside/curl/handle.hpp"

#include <fmt/core.h>
#include <openssl/x509.h>

#include <mutex>
#include <new>
#include <system_error>

namespace deck::curl {

void initialize() {
  static std::once_flag once;
  std::call_once(once, [] { curl_global_init(CURL_GLOBAL_DEFAULT); });
}

Easy makeEasy(const char* protocols, const std::string& caFile) {
  initialize();
  Easy easy(curl_easy_init());
  if (!easy || curl_easy_setopt(easy.get(), CURLOPT_PROTOCOLS_STR, protocols) != CURLE_OK ||
      curl_easy_setopt(easy.get(), CURLOPT_PROXY, "") != CURLE_OK) {
    throw std::bad_alloc();
  }
  curl_easy_setopt(easy.get(), CURLOPT_NOSIGNAL, 1L);
  // Otherwise a time-out waits for the thread that is looking up the name.
  curl_easy_setopt(easy.get(), CURLOPT_QUICK_EXIT, 1L);
  curl_easy_setopt(easy.get(), CURLOPT_SSLVERSION, static_cast<long>(CURL_SSLVERSION_TLSv1_2));
  if (!caFile.empty()) {
    curl_easy_setopt(easy.get(), CURLOPT_CAINFO, caFile.c_str());
    curl_easy_setopt(easy.get(), CURLOPT_CAPATH, nullptr);
  } else if (curl_version_info(CURLVERSION_NOW)->capath != nullptr) {
    // The folder has the same authorities, and is read as needed. To parse the bundle would hold the loop.
    curl_easy_setopt(easy.get(), CURLOPT_CAINFO, nullptr);
  }
  return easy;
}

void append(List& list, const std::string& line) {
  curl_slist* const longer = curl_slist_append(list.get(), line.c_str());
  if (longer == nullptr) {
    throw std::bad_alloc();
  }
  if (!list) {
    list.reset(longer);
  }
}

std::string describeFailure(CURL* easy, CURLcode code) {
  long cause = 0;
  if (code == CURLE_PEER_FAILED_VERIFICATION) {
    curl_easy_getinfo(easy, CURLINFO_SSL_VERIFYRESULT, &cause);
    return fmt::format(R"(its certificate is refused: {}; for a private authority, set "caFile")",
                       cause > 1 ? X509_verify_cert_error_string(cause) : "it is for another host");
  }
  curl_easy_getinfo(easy, CURLINFO_OS_ERRNO, &cause);
  return code == CURLE_COULDNT_CONNECT && cause != 0
             ? std::generic_category().message(static_cast<int>(cause))
             : curl_easy_strerror(code);
}

}  // namespace deck::curl
