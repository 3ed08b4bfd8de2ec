#pragma once

#include <string>

#include "runtime/executor/limits.hpp"
#include "runtime/executor/message.hpp"
#include "runtime/http/buffer.hpp"
#include "runtime/http/incoming.hpp"
#include "runtime/http/request_parser.hpp"

namespace deck::http {

/// The memory of one request and its answer. A connection holds one only while a request is under way.
struct Exchange {
  explicit Exchange(const Limits& limits) : parser(limits, incoming) {}

  void clearReply() {
    reply.status = Reply().status;
    reply.contentType = {};
    recycle(reply.headers);
    recycle(reply.body);
    reply.stream.reset();
  }

  void clear() {
    parser.reset();
    clearReply();
    recycle(output);
  }

  Incoming incoming;
  RequestParser parser;
  Reply reply;
  /// The head of the answer, and its body too where that is small.
  std::string output;
};

}  // namespace deck::http
