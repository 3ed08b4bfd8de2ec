#pragma once

#include <string>

#include "core/tasks/buffers.hpp"
#include "runtime/executor/limits.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/http/incoming.hpp"
#include "runtime/http/request_parser.hpp"

namespace deck::http {

/// The memory of one request and its answer. A connection holds one only while a request is under way.
struct Exchange {
  explicit Exchange(const Limits& limits) : parser(limits, incoming) {}

  void clear() {
    parser.reset();
    reply.clear();
    recycle(reply.headers);
    recycle(output);
    refusal.reset();
    isAnswered = comesInPieces = false;
  }

  Incoming incoming;
  RequestParser parser;
  Reply reply;
  /// The head of the answer, and its body too where that is small.
  std::string output;
  /// Once it is set, nothing more of the connection can be parsed.
  std::optional<Refusal> refusal;
  /// What is still to come of the body is only skipped.
  bool isAnswered = false;
  /// The handler takes the body piece by piece, so it may be of any size, and may take any time.
  bool comesInPieces = false;
};

}  // namespace deck::http
