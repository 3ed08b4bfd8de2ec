#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/system/file_part.hpp"
#include "core/tasks/memory.hpp"
#include "operators/outside/outside.hpp"

namespace deck {

struct HttpHeader {
  std::string name;
  std::string value;
  /// It is one of the service's own.
  bool isSecret = false;
};

struct HttpCall {
  /// Whether some header has that name, in any case.
  bool has(std::string_view headerName) const;

  const Service& service;
  std::string_view method;
  std::string url;
  /// The part of it that the service's own URL doesn't give.
  std::string target;
  /// With those of the service. None holds a control character.
  std::vector<HttpHeader> headers;
  std::optional<std::string> body;
  /// Otherwise the answer's body is not kept.
  bool needsBody = true;
  /// For a PUT: an open file to send in place of `body`.
  const FilePart* file = nullptr;
};

struct HttpAnswer {
  int status = 0;
  /// Their names are in lower case.
  std::vector<HttpHeader> headers;
  /// Unpacked.
  std::string body;
  MemoryClaim claim;
};

/// All that a config sends to other servers goes through this. Any thread may use it. A call suspends the
/// task, and throws Abort where that runs out of time. No error shows a URL, a header or a message.
class Network {
 public:
  virtual ~Network() = default;

  /// Any status is an answer. Where there is none, it gives a service error.
  virtual Result<HttpAnswer> call(const HttpCall& call) = 0;
  /// A service error with the status `goneForGood` says that the message will never be taken.
  virtual Status send(const MailMessage& message) = 0;
};

/// The real one. The settings have to outlive it.
std::unique_ptr<Network> makeNetwork(const Outside& outside);

/// `the service "NAME" PROBLEM`.
Error serviceFailure(const Service& service, std::string_view problem, int status = 502);
Error serviceTimeout(const Service& service);

}  // namespace deck
