#pragma once

#include <string>

#include "operators/outside/curl/handle.hpp"
#include "operators/outside/network.hpp"

namespace deck::curl {

/// One call's options and callbacks. It has to last until the handle has performed it.
class HttpTransfer {
 public:
  /// Sets every option in which calls to one service differ.
  HttpTransfer(CURL* easy, const HttpCall& call);
  HttpTransfer(const HttpTransfer&) = delete;
  HttpTransfer& operator=(const HttpTransfer&) = delete;

  Result<HttpAnswer> finish(CURLcode code);

 private:
  void setRequest();
  Status takeHeader(std::string_view line);
  Status takeBody(std::string_view bytes);

  // libcurl calls these. None may throw or suspend.
  static std::size_t onHeader(char* bytes, std::size_t one, std::size_t size, void* transfer) noexcept;
  static std::size_t onBody(char* bytes, std::size_t one, std::size_t size, void* transfer) noexcept;
  static std::size_t readFile(char* bytes, std::size_t one, std::size_t size, void* transfer) noexcept;
  static curl_socket_t openIfPublic(void* transfer, curlsocktype purpose, curl_sockaddr* address) noexcept;
  static int beforeSending(void* transfer, char* host, char* local, int port, int localPort) noexcept;

  CURL* easy_;
  const HttpCall& call_;
  List headers_;
  HttpAnswer answer_;
  std::size_t headerBytes_ = 0;
  std::size_t bodyBytes_ = 0;
  std::uint64_t sentOfFile_ = 0;
  bool wasSent_ = false;
  bool hasRefusedAddress_ = false;
  bool hasOpenedSocket_ = false;
  /// Why a callback has stopped it.
  Status refusal_;
};

}  // namespace deck::curl
