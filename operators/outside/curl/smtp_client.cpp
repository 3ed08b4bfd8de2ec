#include "operators/outside/curl/smtp_client.hpp"

#include <fmt/core.h>

#include "operators/outside/curl/handle.hpp"
#include "operators/outside/curl/socket_watch.hpp"
#include "operators/outside/curl/url.hpp"

namespace deck {
namespace {

constexpr long secondsToConnect = 20;
constexpr long secondsForReply = 60;
constexpr std::chrono::seconds timeToQuit(1);

std::size_t readText(char* buffer, std::size_t one, std::size_t size, void* unsent) {
  auto& text = *static_cast<std::string_view*>(unsent);
  const std::size_t taken = text.copy(buffer, one * size);
  text.remove_prefix(taken);
  return taken;
}

int stopIfLate(void* task, curl_off_t /*total*/, curl_off_t /*received*/, curl_off_t /*size*/,
               curl_off_t /*sent*/) {
  return Task::Clock::now() >= static_cast<const Task*>(task)->deadline() ? 1 : 0;
}

/// Replies are told by their codes alone, since their text may repeat the message.
Error failureOf(CURL* easy, CURLcode code) {
  long reply = 0;
  curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &reply);
  if (code == CURLE_USE_SSL_FAILED) {
    return serviceError("the mail server doesn't offer STARTTLS, which any host but loopback has to");
  }
  if (code == CURLE_LOGIN_DENIED) {
    return serviceError("the mail server refused the user name and the password of mail.url");
  }
  if (reply >= 400) {
    const bool isForGood = reply >= 550 && reply <= 553;
    return serviceError(fmt::format("the mail server answered {}", reply), isForGood ? goneForGood : 502);
  }
  return serviceError("the mail server has failed: " + curl::describeFailure(easy, code));
}

}  // namespace

Status sendBySmtp(const MailSettings& settings, const MailMessage& message, std::string_view text,
                  const Task& waiting) {
  curl::List recipients;
  for (const Mailbox& recipient : message.to) {
    curl::append(recipients, fmt::format("<{}>", recipient.address));
  }
  curl::SocketWatch watch(waiting);
  const curl::Easy handle = curl::makeEasy("smtp,smtps", settings.caFile);
  CURL* const easy = handle.get();
  const bool isLoopback = ParsedUrl::from(settings.url)->isLoopback();
  curl_easy_setopt(easy, CURLOPT_URL, settings.url.c_str());
  curl_easy_setopt(easy, CURLOPT_USE_SSL, static_cast<long>(isLoopback ? CURLUSESSL_TRY : CURLUSESSL_ALL));
  curl_easy_setopt(easy, CURLOPT_MAIL_FROM, fmt::format("<{}>", message.from.address).c_str());
  curl_easy_setopt(easy, CURLOPT_MAIL_RCPT, recipients.get());
  curl_easy_setopt(easy, CURLOPT_UPLOAD, 1L);
  curl_easy_setopt(easy, CURLOPT_READFUNCTION, readText);
  curl_easy_setopt(easy, CURLOPT_READDATA, &text);
  curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT, secondsToConnect);
  curl_easy_setopt(easy, CURLOPT_SERVER_RESPONSE_TIMEOUT, secondsForReply);
  curl_easy_setopt(easy, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(easy, CURLOPT_XFERINFOFUNCTION, stopIfLate);
  curl_easy_setopt(easy, CURLOPT_XFERINFODATA, &waiting);
  watch.attachTo(easy);
  const CURLcode code = curl_easy_perform(easy);
  watch.limitTime(timeToQuit);
  return code == CURLE_OK ? Status() : failureOf(easy, code);
}

}  // namespace deck
