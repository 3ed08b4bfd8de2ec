#pragma once

#include <string>

#include "runtime/executor/uploads/multipart.hpp"

namespace deck::testing {

/// `[NAME FILENAME]CONTENT;` for each part of a body with the boundary `b`, which is fed in pieces of that
/// size; or else the error.
inline std::string transcribeMultipart(std::string_view body, std::size_t pieceSize) {
  struct Transcriber final : MultipartParser::Listener {
    Status beginPart(MultipartParser::Part part) override {
      return takeContent("[" + part.name + (part.fileName ? " " + *part.fileName : "") + "]");
    }
    Status takeContent(std::string_view bytes) override {
      text += bytes;
      return {};
    }
    Status endPart() override { return takeContent(";"); }

    std::string text;
  };
  Transcriber transcriber;
  MultipartParser parser("b", transcriber);
  Status status;
  for (std::size_t start = 0; start < body.size() && status.ok(); start += pieceSize) {
    status = parser.feed(body.substr(start, pieceSize));
  }
  status = status.ok() ? parser.finish() : std::move(status);
  return status.ok() ? transcriber.text : status.error().message;
}

}  // namespace deck::testing
