#include "operators/outside/network.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/new_file.hpp"
#include "core/tasks/worker_pool.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/outside/curl/http_client.hpp"
#include "operators/outside/curl/smtp_client.hpp"

namespace deck {
namespace {

/// A second attempt replaces the file of the first.
Status writeToOutbox(const std::filesystem::path& outbox, std::string_view id, std::string_view text) {
  std::error_code failure;
  if (std::filesystem::create_directory(outbox, failure); failure) {
    return executionError(fmt::format("can't make the folder {}: {}; set mail.url, or DECK_DATA_DIR",
                                      outbox.string(), failure.message()));
  }
  DECK_TRY(const auto file,
           NewFile::create(outbox / fmt::format("{}.eml", id), NewFile::Readers::owner, true));
  DECK_CHECK(file->write(text));
  return file->finish();
}

class RealNetwork final : public Network {
 public:
  explicit RealNetwork(const Outside& outside) : mail_(outside.mail) {
    for (const auto& [name, service] : outside.services) {
      clients_.try_emplace(&service, service);
    }
  }

  Result<HttpAnswer> call(const HttpCall& call) override { return clients_.at(&call.service).call(call); }

  // On a thread, since files and libcurl's goodbye to a mail server both block.
  Status send(const MailMessage& message) override {
    const std::string text = formatMessage(message);
    const Task& task = Task::current();
    Status status;
    senders_.run([&] {
      status = mail_.url.empty() ? writeToOutbox(mail_.outbox, message.id, text)
                                 : sendBySmtp(mail_, message, text, task);
    });
    return status;
  }

 private:
  const MailSettings& mail_;
  std::map<const Service*, HttpClient> clients_;
  WorkerPool senders_{MailSettings::mostAtOnce};
};

}  // namespace

bool HttpCall::has(std::string_view headerName) const {
  return std::ranges::any_of(
      headers, [&](const HttpHeader& header) { return equalsIgnoringAsciiCase(header.name, headerName); });
}

std::unique_ptr<Network> makeNetwork(const Outside& outside) {
  return std::make_unique<RealNetwork>(outside);
}

Error serviceFailure(const Service& service, std::string_view problem, int status) {
  return serviceError(fmt::format("the service {} {}", inQuotes(service.name), problem), status);
}

Error serviceTimeout(const Service& service) {
  if (service.longestSilence.count() > 0) {
    return serviceFailure(service, fmt::format("was silent for {} s", service.longestSilence.count()), 504);
  }
  const std::chrono::duration<double> allowed = service.timeout;
  return serviceFailure(service, fmt::format("took longer than its timeout of {} s", allowed.count()), 504);
}

}  // namespace deck
