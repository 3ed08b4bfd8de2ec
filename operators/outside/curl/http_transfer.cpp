#include "operators/outside/curl/http_transfer.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <utility>

#include "core/outcome.hpp"
#include "core/system/public_address.hpp"
#include "core/text/text.hpp"

namespace deck::curl {
namespace {

constexpr std::size_t mostHeaderBytes = std::size_t{64} << 10;

std::span<const std::uint8_t> bytesOf(const curl_sockaddr& address) {
  const void* raw = &address.addr;
  if (address.family == AF_INET) {
    return {reinterpret_cast<const std::uint8_t*>(&static_cast<const sockaddr_in*>(raw)->sin_addr), 4};
  }
  if (address.family == AF_INET6) {
    return static_cast<const sockaddr_in6*>(raw)->sin6_addr.s6_addr;
  }
  return {};
}

bool mayBeRepeated(const HttpCall& call) {
  return (call.method != "POST" && call.method != "PATCH") || call.has("idempotency-key") ||
         call.has("webhook-id");
}

}  // namespace

HttpTransfer::HttpTransfer(CURL* easy, const HttpCall& call) : easy_(easy), call_(call) {
  setRequest();
  curl_easy_setopt(easy, CURLOPT_HEADERFUNCTION, onHeader);
  curl_easy_setopt(easy, CURLOPT_HEADERDATA, this);
  curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, onBody);
  curl_easy_setopt(easy, CURLOPT_WRITEDATA, this);
  curl_easy_setopt(easy, CURLOPT_PREREQFUNCTION, beforeSending);
  curl_easy_setopt(easy, CURLOPT_PREREQDATA, this);
  if (call.service.takesAnyPublicHost && !call.service.trustsUrls) {
    curl_easy_setopt(easy, CURLOPT_OPENSOCKETFUNCTION, openIfPublic);
    curl_easy_setopt(easy, CURLOPT_OPENSOCKETDATA, this);
  }
}

void HttpTransfer::setRequest() {
  for (const auto& [name, value, isSecret] : call_.headers) {
    // To libcurl, a name and a colon alone mean that its own header is left out.
    append(headers_, trimAscii(value).empty() ? name + ";" : fmt::format("{}: {}", name, value));
  }
  const std::string_view method = call_.method;
  curl_easy_setopt(easy_, CURLOPT_HTTPGET, 1L);
  if (call_.file != nullptr) {
    curl_easy_setopt(easy_, CURLOPT_UPLOAD, 1L);
    curl_easy_setopt(easy_, CURLOPT_INFILESIZE_LARGE, static_cast<curl_off_t>(call_.file->size));
    curl_easy_setopt(easy_, CURLOPT_READFUNCTION, readFile);
    curl_easy_setopt(easy_, CURLOPT_READDATA, this);
    append(headers_, "Expect:");
  } else if (call_.body || method == "POST" || method == "PUT" || method == "PATCH") {
    curl_easy_setopt(easy_, CURLOPT_POSTFIELDSIZE_LARGE,
                     static_cast<curl_off_t>(call_.body ? call_.body->size() : 0));
    curl_easy_setopt(easy_, CURLOPT_POSTFIELDS, call_.body ? call_.body->data() : "");
    append(headers_, "Expect:");
    append(headers_, "Content-Type:");
  }
  if (method == "HEAD") {
    curl_easy_setopt(easy_, CURLOPT_NOBODY, 1L);
  }
  if (curl_easy_setopt(easy_, CURLOPT_CUSTOMREQUEST, std::string(method).c_str()) != CURLE_OK ||
      curl_easy_setopt(easy_, CURLOPT_URL, call_.url.c_str()) != CURLE_OK) {
    // The handle would still have the URL of the call before.
    throw Abort(validationError("the URL is too long"));
  }
  curl_easy_setopt(easy_, CURLOPT_HTTPHEADER, headers_.get());
}

Status HttpTransfer::takeHeader(std::string_view line) {
  headerBytes_ += line.size();
  if (headerBytes_ > mostHeaderBytes) {
    return serviceFailure(call_.service, "sent more than 64 KiB of headers");
  }
  if (line.starts_with("HTTP/")) {
    // Those so far were of an interim answer.
    answer_.headers.clear();
  } else if ((line.starts_with(' ') || line.starts_with('\t')) && !answer_.headers.empty()) {
    answer_.headers.back().value += fmt::format(" {}", trimAscii(line));
  } else if (line.find(':') != std::string_view::npos) {
    std::string name = asciiLower(trimAscii(takeUntil(line, ':')));
    answer_.headers.push_back({std::move(name), std::string(trimAscii(line))});
  }
  return {};
}

Status HttpTransfer::takeBody(std::string_view bytes) {
  bodyBytes_ += bytes.size();
  if (const std::size_t most = call_.service.maxBytes; bodyBytes_ > most) {
    return serviceFailure(call_.service, fmt::format(R"(sent more than its "maxBytes" of {})", most));
  }
  if (call_.needsBody) {
    // A string grows by doubling.
    answer_.claim.raiseTo(2 * bodyBytes_);
    answer_.body += bytes;
  }
  return {};
}

std::size_t HttpTransfer::onHeader(char* bytes, std::size_t /*one*/, std::size_t size,
                                   void* transfer) noexcept {
  auto& self = *static_cast<HttpTransfer*>(transfer);
  self.refusal_ = catchAll([&] { return self.takeHeader({bytes, size}); });
  return self.refusal_.ok() ? size : CURL_WRITEFUNC_ERROR;
}

std::size_t HttpTransfer::onBody(char* bytes, std::size_t /*one*/, std::size_t size,
                                 void* transfer) noexcept {
  auto& self = *static_cast<HttpTransfer*>(transfer);
  self.refusal_ = catchAll([&] { return self.takeBody({bytes, size}); });
  return self.refusal_.ok() ? size : CURL_WRITEFUNC_ERROR;
}

std::size_t HttpTransfer::readFile(char* bytes, std::size_t /*one*/, std::size_t size,
                                   void* transfer) noexcept {
  auto& self = *static_cast<HttpTransfer*>(transfer);
  const FilePart& part = *self.call_.file;
  const std::size_t wanted = std::min(size, part.size - self.sentOfFile_);
  const ssize_t count = wanted == 0 ? 0
                                    : pread(part.file.number(), bytes, wanted,
                                            static_cast<off_t>(part.offset + self.sentOfFile_));
  if (count < 0) {
    return CURL_READFUNC_ABORT;
  }
  self.sentOfFile_ += static_cast<std::size_t>(count);
  return static_cast<std::size_t>(count);
}

// It judges the very bytes that are connected to, so no spelling and no second look-up gets around it.
curl_socket_t HttpTransfer::openIfPublic(void* transfer, curlsocktype /*purpose*/,
                                         curl_sockaddr* address) noexcept {
  auto& self = *static_cast<HttpTransfer*>(transfer);
  if (!isPublicAddress(bytesOf(*address))) {
    self.hasRefusedAddress_ = true;
    return CURL_SOCKET_BAD;
  }
  self.hasOpenedSocket_ = true;
  return socket(address->family, address->socktype | SOCK_CLOEXEC, address->protocol);
}

// Where a connection that was used before ends without an answer, libcurl sends the request again.
int HttpTransfer::beforeSending(void* transfer, char* /*host*/, char* /*local*/, int /*port*/,
                                int /*localPort*/) noexcept {
  auto& self = *static_cast<HttpTransfer*>(transfer);
  return std::exchange(self.wasSent_, true) && !mayBeRepeated(self.call_) ? CURL_PREREQFUNC_ABORT
                                                                          : CURL_PREREQFUNC_OK;
}

Result<HttpAnswer> HttpTransfer::finish(CURLcode code) {
  const Service& service = call_.service;
  long status = 0;
  curl_easy_getinfo(easy_, CURLINFO_RESPONSE_CODE, &status);
  answer_.status = static_cast<int>(status);
  if (code == CURLE_OK || (!call_.needsBody && bodyBytes_ > 0)) {
    return std::move(answer_);
  }
  DECK_CHECK(std::move(refusal_));
  if (hasRefusedAddress_ && !hasOpenedSocket_) {
    return serviceFailure(service, "connects only to public addresses, and this host has none");
  }
  if (code == CURLE_OPERATION_TIMEDOUT) {
    return serviceTimeout(service);
  }
  if (code == CURLE_ABORTED_BY_CALLBACK || code == CURLE_GOT_NOTHING) {
    return serviceFailure(service, "closed the connection without an answer");
  }
  return serviceFailure(service, fmt::format("{}: {}", wasSent_ ? "broke off" : "can't be reached",
                                             describeFailure(easy_, code)));
}

}  // namespace deck::curl
