#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "runtime/executor/limits.hpp"
#include "runtime/http/incoming.hpp"

namespace deck::http {

/// Reads one request after another, in pieces of any size, within `headerBytes` and `bodyBytes`. A multipart
/// body may be of any size.
class RequestParser {
 public:
  /// Both must outlive the parser.
  RequestParser(const Limits& limits, Incoming& request);
  ~RequestParser();

  /// Clears the request and gets ready for the next.
  void reset();
  /// Takes what it can from the front of `input`, but nothing past the end of the request. What it leaves
  /// must come again, with more behind it. After a refusal it needs a reset().
  std::optional<Refusal> feed(std::string_view& input);
  bool hasHead() const;
  bool isDone() const;
  /// How much of the body is still to come, where the head has said.
  std::optional<std::uint64_t> bytesToCome() const;

 private:
  class Grammar;
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace deck::http
