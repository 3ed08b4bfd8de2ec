#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/executor/message.hpp"

namespace deck::http {

/// A request, as far as it has arrived. It owns its bytes, and keeps its memory for the next one.
class Incoming {
 public:
  void clear();
  void setRequestLine(std::string_view method, std::string_view target, bool http11);
  void addHeader(std::string_view name, std::string_view value);
  /// Checks the rules that hold between the headers, and notes what they ask for.
  std::optional<Refusal> endHead(bool keepAlive);
  /// `announced` is the length that the head gives, or 0.
  void appendBody(std::string_view bytes, std::uint64_t announced);
  std::string_view body() const { return body_; }
  /// Counts the body so far among the memory of all requests. False where there is no room.
  [[nodiscard]] bool claimBody(std::size_t total) {
    return claim_.tryRaiseTo(body_.size(), totalForBodies(total));
  }
  /// Makes room for the next piece of it.
  void clearBody() { body_.clear(); }
  /// Frees the body, and keeps none of what is still to come.
  void dropBody();

  /// Its views last until the next change; those of the head also outlast changes to the body.
  /// It has no `peer` or `secure` yet.
  Request view();
  bool isHead() const { return textAt(method_) == "HEAD"; }
  bool isHttp11() const { return http11_; }
  bool keepsAlive() const { return keepAlive_; }
  bool expectsContinue() const { return expectsContinue_; }
  /// True, once, where the client waits for `100 Continue` before it sends the body.
  bool takeExpectation();

 private:
  /// A place in `text_`, which moves as it grows.
  struct Extent {
    std::size_t start = 0;
    std::size_t size = 0;
  };
  struct Field {
    Extent name;
    Extent value;
  };

  Extent store(std::string_view text);
  std::string_view textAt(Extent extent) const { return {text_.data() + extent.start, extent.size}; }

  std::string text_;
  Extent method_;
  Extent target_;
  std::vector<Field> fields_;
  std::vector<RequestHeader> headers_;
  std::string body_;
  MemoryClaim claim_;
  bool dropsBody_ = false;
  bool http11_ = true;
  bool keepAlive_ = false;
  bool expectsContinue_ = false;
};

}  // namespace deck::http
