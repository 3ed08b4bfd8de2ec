#pragma once

#include "runtime/executor/message.hpp"
#include "runtime/executor/uploads/multipart.hpp"
#include "runtime/executor/uploads/uploaded_form.hpp"

namespace deck {

/// Fills in a form from the pieces of a multipart body. Its files go to the store as they come, within the
/// route's limits.
class UploadReader final : private MultipartParser::Listener {
 public:
  /// `bodyBytes` bounds all that is not in a file.
  UploadReader(const Request& request, const Route& route, std::string_view boundary, std::size_t bodyBytes,
               UploadedForm& form);

  /// Fails where the head already says that it is too large.
  Status checkLength() const;
  Status feed(std::string_view bytes);
  /// Returns once all files are durable.
  Status finish();

 private:
  Status beginPart(MultipartParser::Part part) override;
  Status takeContent(std::string_view bytes) override;
  Status endPart() override;

  Status beginFile();
  Status writeBlock(std::string_view block);

  const Request& request_;
  const Route& route_;
  const std::size_t bodyBytes_;
  UploadedForm& form_;
  MultipartParser parser_;
  std::uint64_t fedBytes_ = 0;
  std::uint64_t fileBytes_ = 0;

  MultipartParser::Part part_;
  // Null unless the part is a file, and enough of it has come to tell its type.
  const FileInput* input_ = nullptr;
  Upload* upload_ = nullptr;
  std::string unwritten_;
  MemoryClaim claim_;
};

}  // namespace deck
