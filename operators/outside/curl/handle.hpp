#pragma once

#include <curl/curl.h>
#include <memory>
#include <string>

namespace deck::curl {

struct Cleanup {
  void operator()(CURL* easy) const { curl_easy_cleanup(easy); }
  void operator()(curl_slist* list) const { curl_slist_free_all(list); }
};
using Easy = std::unique_ptr<CURL, Cleanup>;
using List = std::unique_ptr<curl_slist, Cleanup>;

/// Any thread may call it, any number of times.
void initialize();

/// One that speaks only those protocols, uses no proxy, follows no redirect and checks certificates: against
/// `caFile` alone, unless that is empty. Throws std::bad_alloc.
Easy makeEasy(const char* protocols, const std::string& caFile);

/// Throws std::bad_alloc.
void append(List& list, const std::string& line);

/// Why a transfer has failed, in words that hold nothing of its URL or its data.
std::string describeFailure(CURL* easy, CURLcode code);

}  // namespace deck::curl
