#pragma once

#include <memory>
#include <mutex>

#include "runtime/executor/deployment.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/executor/request_variables.hpp"

namespace deck {

/// Answers requests from a deployment, whatever carries them: a socket, or a config's own tests.
class Application final : public RequestHandler {
 public:
  explicit Application(std::shared_ptr<const Deployment> deployment) : deployment_(std::move(deployment)) {}

  void handle(const Request& request, Reply& reply) override;
  void refuse(const Request& request, int status, std::string_view detail, Reply& reply) override;

  std::shared_ptr<const Deployment> deployment() const;

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Deployment> deployment_;
};

}  // namespace deck
