#include "runtime/executor/uploads/upload_reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/values/number.hpp"
#include "operators/files/file_types.hpp"
#include "operators/security/digests.hpp"

namespace deck {
namespace {

/// All but a file's last have this size, so that its digest doesn't depend on how it has arrived.
constexpr std::size_t blockBytes = std::size_t{256} << 10;

Error tooLarge(std::string message) {
  return {ErrorKind::validation, 413, std::move(message)};
}

}  // namespace

UploadReader::UploadReader(const Request& request, const Route& route, std::string_view boundary,
                           std::size_t bodyBytes, UploadedForm& form)
    : request_(request), route_(route), bodyBytes_(bodyBytes), form_(form), parser_(boundary, *this) {}

Status UploadReader::checkLength() const {
  auto most = static_cast<double>(bodyBytes_);
  for (const FileInput& input : route_.files) {
    most += static_cast<double>(input.most) * static_cast<double>(input.rules.maxBytes);
  }
  const auto length = static_cast<double>(parseDigits(request_.header("content-length")).value_or(0));
  return length <= most
             ? Status()
             : tooLarge(
                   "the body is larger than all files that this route takes, and server.limits.bodyBytes");
}

Status UploadReader::feed(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view piece = bytes.substr(0, blockBytes);
    bytes.remove_prefix(piece.size());
    fedBytes_ += piece.size();
    DECK_CHECK(parser_.feed(piece));
    if (fedBytes_ - fileBytes_ > bodyBytes_ + parser_.pending()) {
      return tooLarge(fmt::format(
          "without its files, the body is larger than server.limits.bodyBytes ({} bytes)", bodyBytes_));
    }
    checkpoint();
  }
  return {};
}

Status UploadReader::finish() {
  DECK_CHECK(parser_.finish());
  for (Upload& upload : form_.uploads) {
    upload.mayBeStored = true;
    DECK_CHECK(upload.draft->finish());
  }
  return {};
}

Status UploadReader::beginPart(MultipartParser::Part part) {
  part_ = std::move(part);
  upload_ = nullptr;
  if (!part_.fileName) {
    form_.texts += fmt::format("&{}=", percentEncode(part_.name));
  } else if (part_.name.ends_with("[]")) {
    part_.name.resize(part_.name.size() - 2);
  }
  return {};
}

Status UploadReader::beginFile() {
  const auto before = static_cast<std::size_t>(std::ranges::count(form_.uploads, part_.name, &Upload::field));
  DECK_TRY(input_, inputFor(route_, part_.name, before + 1));
  std::string type = judgeType(std::string_view(unwritten_).substr(0, signatureBytes), part_.contentType);
  DECK_CHECK(input_->rules.checkType(part_.name, type));
  const bool isNameless = part_.fileName->find_first_not_of('.') == std::string::npos;
  upload_ = &form_.uploads.emplace_back(Upload{.field = part_.name,
                                               .id = newFileId(),
                                               .name = isNameless ? "file" : *part_.fileName,
                                               .type = std::move(type)});
  upload_->draft = form_.store->create(upload_->id);
  return {};
}

Status UploadReader::takeContent(std::string_view bytes) {
  if (!part_.fileName) {
    form_.texts += percentEncode(bytes);
    form_.claim.raiseTo(form_.texts.capacity());
    return {};
  }
  fileBytes_ += bytes.size();
  unwritten_ += bytes;
  claim_.raiseTo(unwritten_.size());
  DECK_CHECK(upload_ == nullptr && unwritten_.size() >= signatureBytes ? beginFile() : Status());
  DECK_CHECK(upload_ == nullptr ? Status()
                                : input_->rules.checkSize(part_.name, upload_->size + unwritten_.size()));
  for (; unwritten_.size() >= blockBytes; unwritten_.erase(0, blockBytes)) {
    DECK_CHECK(writeBlock(std::string_view(unwritten_).substr(0, blockBytes)));
  }
  return {};
}

Status UploadReader::endPart() {
  // A browser sends an input for which no file was chosen like that.
  if (!part_.fileName || (part_.fileName->empty() && upload_ == nullptr && unwritten_.empty())) {
    return {};
  }
  DECK_CHECK(upload_ == nullptr ? beginFile() : Status());
  DECK_CHECK(input_->rules.checkSize(part_.name, upload_->size + unwritten_.size()));
  return writeBlock(std::exchange(unwritten_, {}));
}

Status UploadReader::writeBlock(std::string_view block) {
  upload_->size += block.size();
  if (!request_.header("idempotency-key").empty()) {
    DECK_TRY(upload_->digest, sha256Of(upload_->digest + std::string(block)));
  }
  return upload_->draft->write(block);
}

}  // namespace deck
