#include "operators/outside/curl/http_client.hpp"

#include "operators/outside/curl/driver.hpp"
#include "operators/outside/curl/http_transfer.hpp"

namespace deck {
namespace {

constexpr std::size_t mostIdle = 256;
constexpr std::chrono::seconds longestIdle(50);

curl::Easy makeHandle(const Service& service) {
  curl::Easy easy = curl::makeEasy("http,https", service.caFile);
  curl_easy_setopt(easy.get(), CURLOPT_TIMEOUT_MS, static_cast<long>(service.timeout.count()));
  curl_easy_setopt(easy.get(), CURLOPT_MAXAGE_CONN, static_cast<long>(longestIdle.count()));
  curl_easy_setopt(easy.get(), CURLOPT_ACCEPT_ENCODING, "");
  curl_easy_setopt(easy.get(), CURLOPT_USERAGENT, "Deck");
  if (const long silence = service.longestSilence.count(); silence > 0) {
    curl_easy_setopt(easy.get(), CURLOPT_CONNECTTIMEOUT, silence);
    curl_easy_setopt(easy.get(), CURLOPT_LOW_SPEED_TIME, silence);
    curl_easy_setopt(easy.get(), CURLOPT_LOW_SPEED_LIMIT, 1L);
  }
  return easy;
}

}  // namespace

HttpClient::HttpClient(const Service& service) : service_(service) {}
HttpClient::~HttpClient() = default;

std::unique_ptr<curl::Driver> HttpClient::take() {
  if (const std::lock_guard lock(mutex_); !idle_.empty()) {
    std::unique_ptr<curl::Driver> driver = std::move(idle_.back().driver);
    idle_.pop_back();
    return driver;
  }
  return std::make_unique<curl::Driver>(makeHandle(service_));
}

void HttpClient::giveBack(std::unique_ptr<curl::Driver> driver) {
  const Task::Clock::time_point now = Task::Clock::now();
  // It is closed once the lock is free.
  std::unique_ptr<curl::Driver> oldest;
  const std::lock_guard lock(mutex_);
  idle_.push_back({std::move(driver), now});
  if (idle_.size() > mostIdle || now - idle_.front().since > longestIdle) {
    oldest = std::move(idle_.front().driver);
    idle_.pop_front();
  }
}

Result<HttpAnswer> HttpClient::call(const HttpCall& call) {
  // Where this throws, the handle has to end before the transfer that its callbacks lead to.
  std::optional<curl::HttpTransfer> transfer;
  std::unique_ptr<curl::Driver> driver = take();
  transfer.emplace(driver->easy(), call);
  Result<HttpAnswer> answer = transfer->finish(driver->perform());
  giveBack(std::move(driver));
  return answer;
}

}  // namespace deck
