#include "runtime/executor/requests/request_body.hpp"

#include "core/outcome.hpp"
#include "core/text/content_type.hpp"
#include "core/text/text.hpp"
#include "runtime/executor/compression/codings.hpp"
#include "runtime/executor/uploads/upload_reader.hpp"

namespace deck {
namespace {

Error errorOf(const Refusal& refusal) {
  return {ErrorKind::execution, refusal.status, refusal.detail};
}

bool isGzip(std::string_view coding) {
  return equalsIgnoringAsciiCase(coding, "gzip") || equalsIgnoringAsciiCase(coding, "x-gzip");
}

bool isIdentity(std::string_view coding) {
  return coding.empty() || equalsIgnoringAsciiCase(coding, "identity");
}

}  // namespace

void RequestBody::fail(Error error) {
  hasFailed_ = true;
  throw Abort(std::move(error));
}

bool RequestBody::isStale() const {
  constexpr std::chrono::seconds longWait(1);
  return waited_ >= longWait || source_->line.isOutdated();
}

bool RequestBody::awaitsUpload() const {
  if (route_ == nullptr || !route_->takesMultipart || form() != nullptr) {
    return false;
  }
  const std::string_view coding = request_.header("content-encoding");
  return mediaTypeOf(request_.header("content-type")) == multipartType &&
         (isIdentity(coding) || isGzip(coding));
}

Status RequestBody::receiveWhole() {
  refusal_ = hasMoreToCome() ? request_.arriving->receive() : std::nullopt;
  return refusal_ ? errorOf(*refusal_) : Status();
}

Status RequestBody::receiveUpload() {
  source_->form = std::make_unique<UploadedForm>(UploadedForm{source_->line.deployment().environment.files});
  DECK_TRY(const std::string boundary, MultipartParser::boundaryOf(request_.header("content-type")));
  UploadReader reader(request_, *route_, boundary, limits().bodyBytes, *form());
  DECK_CHECK(reader.checkLength());
  if (isGzip(request_.header("content-encoding")) || route_->takesAnyBody) {
    DECK_CHECK(receiveWhole());
    DECK_TRY(const std::string_view whole, unpacked());
    DECK_CHECK(reader.feed(whole));
    return reader.finish();
  }
  DECK_CHECK(reader.feed(request_.arriving == nullptr ? request_.body : request_.arriving->bytes()));
  while (hasMoreToCome()) {
    refusal_ = request_.arriving->receivePiece();
    DECK_CHECK(refusal_ ? errorOf(*refusal_) : reader.feed(request_.arriving->bytes()));
  }
  return reader.finish();
}

void RequestBody::receive() {
  Task& task = Task::current();
  const Task::Clock::time_point start = Task::Clock::now();
  const Task::Clock::time_point deadline = task.deadline();
  const bool isUpload = awaitsUpload();
  Status status;
  task.liftTimeLimit();
  source_->line.standAside(
      [&] { status = catchAll([&] { return isUpload ? receiveUpload() : receiveWhole(); }); });
  waited_ = Task::Clock::now() - start;
  task.setDeadline(deadline + waited_);
  if (!status.ok() && form() != nullptr) {
    form()->failure = status.error();
  }
  if (!status.ok() || isStale()) {
    fail(status.ok() ? limitError("the request has to start over") : status.error());
  }
}

Result<std::string_view> RequestBody::unpacked() {
  const std::string_view sent = request_.arriving == nullptr ? request_.body : request_.arriving->bytes();
  const std::size_t most = limits().bodyBytes;
  if (!unpacked_ && !sent.empty() && isGzip(request_.header("content-encoding"))) {
    DECK_TRY(unpacked_, unpackGzip(sent, most + 1, unpackedClaim_));
  }
  // The transport lets one that is multipart pass.
  if ((unpacked_ ? unpacked_->size() : sent.size()) > most &&
      (unpacked_ || !request_.header("content-length").empty())) {
    return errorOf(bodyTooLarge(most));
  }
  return unpacked_ ? *unpacked_ : sent;
}

std::string_view RequestBody::bytes() {
  if (form() != nullptr && form()->failure) {
    fail(*form()->failure);
  }
  if (isArriving()) {
    receive();
  }
  if (form() != nullptr && !route_->takesAnyBody) {
    return {};
  }
  hasFailed_ = true;
  const Result<std::string_view> whole = unpacked();
  if (!whole.ok()) {
    fail(whole.error());
  }
  hasFailed_ = false;
  return *whole;
}

Result<Body> RequestBody::parse(Arena& arena) {
  const std::string_view sent = bytes();
  // It stays set where parsing runs into a limit.
  hasFailed_ = true;
  if (form() != nullptr) {
    DECK_TRY(const Value parts, form()->toValue(arena, *route_));
    return Body{parts, true};
  }
  const std::string_view coding = request_.header("content-encoding");
  Result<Body> body = parseBody(arena, request_, sent, isIdentity(coding) || isGzip(coding) ? "" : coding,
                                limits().jsonDepth);
  const bool isIgnored =
      !body.ok() && body.error().status == 415 && route_ != nullptr && route_->takesAnyBody;
  return isIgnored ? Body() : std::move(body);
}

const Body& RequestBody::parsed(Arena& arena) {
  if (!parsed_) {
    Result<Body> body = parse(arena);
    if (!body.ok()) {
      fail(std::move(body.error()));
    }
    hasFailed_ = false;
    parsed_ = body.take();
  }
  return *parsed_;
}

}  // namespace deck
