#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/result.hpp"

namespace deck {

inline constexpr std::string_view multipartType = "multipart/form-data";

/// Reads `multipart/form-data` (RFC 7578) in pieces of any size. What is malformed is a validation error.
class MultipartParser {
 public:
  /// Its texts are valid UTF-8.
  struct Part {
    std::string name;
    /// Set for a file. It has no folders and no control characters, and may be empty.
    std::optional<std::string> fileName;
    std::string contentType;
  };

  /// A failure of any call ends the parsing.
  class Listener {
   public:
    virtual Status beginPart(Part part) = 0;
    virtual Status takeContent(std::string_view bytes) = 0;
    virtual Status endPart() = 0;

   protected:
    ~Listener() = default;
  };

  static Result<std::string> boundaryOf(std::string_view contentType);
  MultipartParser(std::string_view boundary, Listener& listener);

  Status feed(std::string_view bytes);
  /// Call it at the end of the body.
  Status finish() const;
  /// How many bytes it has been fed and has not passed on yet.
  std::size_t pending() const { return buffer_.size(); }

 private:
  enum class State { preamble, headers, content, epilogue };

  // Each takes what it can from the front of `rest`, and says whether there may be more to take.
  Result<bool> readToDelimiter(std::string_view& rest);
  Result<bool> readHeaders(std::string_view& rest);

  Listener& listener_;
  std::string delimiter_;
  State state_ = State::preamble;
  /// The first delimiter needs no line before it.
  std::string buffer_ = "\r\n";
};

}  // namespace deck
