#pragma once

#include <functional>

#include "runtime/executor/deploying/switchboard.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/executor/metrics.hpp"
#include "runtime/executor/requests/request_variables.hpp"

namespace deck {

/// Answers `/_deck/` and the paths under `/_deck/console/`.
using ConsoleHandler = std::function<Status(const Deployment&, RequestVariables&, Arena&, Reply&)>;

/// Answers requests from a deployment, whatever carries them: a socket, or a config's own tests.
class Application final : public RequestHandler {
 public:
  explicit Application(std::shared_ptr<const Deployment> deployment, ConsoleHandler console = nullptr)
      : switchboard_(std::move(deployment)), console_(std::move(console)) {}

  void handle(const Request& request, Reply& reply) override;
  void refuse(const Request& request, const Refusal& refusal, Reply& reply) override;

  Switchboard& switchboard() { return switchboard_; }
  Metrics& metrics() { return metrics_; }

 private:
  /// What a request keeps when it starts over.
  struct Carried {
    /// How many rate limits have counted it.
    std::size_t charges = 0;
    std::unique_ptr<UploadedForm> form;
  };

  /// False where the request has gone stale while its body was arriving. Nothing has been written by then.
  bool attempt(const Request& request, Carried& carried, Reply& reply);
  Status dispatch(const Deployment& deployment, RequestVariables& variables, Arena& arena, Reply& reply);
  Status answerOwn(const Deployment& deployment, RequestVariables& variables, Arena& arena, Reply& reply);
  void finish(const ServerSettings& settings, RequestVariables& variables, Task::Clock::time_point start,
              Reply& reply);

  Switchboard switchboard_;
  ConsoleHandler console_;
  Metrics metrics_;
};

}  // namespace deck
