#include "runtime/http/tls_transport.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace deck::http {
namespace {

class TlsTransport final : public Transport {
 public:
  TlsTransport(SSL_CTX* context, int socket) : connection_(SSL_new(context), SSL_free), socket_(socket) {
    hasFailed_ = !connection_ || SSL_set_fd(connection_.get(), socket) != 1;
    if (!hasFailed_) {
      SSL_set_accept_state(connection_.get());
    }
  }

  bool isSecure() const override { return true; }

  Transfer read(std::span<char> into) override {
    return transfer(
        [&](std::size_t& bytes) { return SSL_read_ex(connection_.get(), into.data(), into.size(), &bytes); });
  }

  Transfer write(std::string_view first, std::string_view /*second*/) override {
    return transfer([&](std::size_t& bytes) {
      return SSL_write_ex(connection_.get(), first.data(), first.size(), &bytes);
    });
  }

  // A write that has to be repeated reads its bytes again, so a slow client costs no buffer.
  Transfer write(const FilePart& part) override {
    std::array<char, SSL3_RT_MAX_PLAIN_LENGTH> record;
    const ssize_t size =
        pread(part.file.number(), record.data(), std::min<std::uint64_t>(part.size, record.size()),
              static_cast<off_t>(part.offset));
    return size > 0 ? write({record.data(), static_cast<std::size_t>(size)}, {}) : Transfer{Progress::failed};
  }

  void endOutput() override {
    if (!hasFailed_ && SSL_is_init_finished(connection_.get()) == 1) {
      SSL_shutdown(connection_.get());
    }
    shutdown(socket_, SHUT_WR);
  }

 private:
  template <class Call>
  Transfer transfer(const Call& call) {
    if (hasFailed_) {
      return {Progress::failed};
    }
    // SSL_get_error() reads the thread's queue of errors, which all connections share.
    ERR_clear_error();
    std::size_t bytes = 0;
    switch (SSL_get_error(connection_.get(), call(bytes))) {
      case SSL_ERROR_NONE:
        return {Progress::done, bytes};
      case SSL_ERROR_WANT_READ:
        return {Progress::needsRead};
      case SSL_ERROR_WANT_WRITE:
        return {Progress::needsWrite};
      case SSL_ERROR_ZERO_RETURN:
        return {Progress::ended};
      default:
        hasFailed_ = true;
        return {Progress::failed};
    }
  }

  std::unique_ptr<SSL, decltype(&SSL_free)> connection_;
  int socket_;
  bool hasFailed_;
};

Error unusable(std::string_view setting, const std::string& path, std::string_view wanted) {
  ERR_clear_error();
  if (access(path.c_str(), R_OK) != 0) {
    return executionError(
        fmt::format("can't read {}: {}; check server.tls.{}", path, std::strerror(errno), setting));
  }
  return executionError(fmt::format("{} is not {}; check server.tls.{}", path, wanted, setting));
}

}  // namespace

Result<TlsContext> TlsContext::load(const TlsFiles& files) {
  TlsContext loaded;
  loaded.context_.reset(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  SSL_CTX* context = loaded.context_.get();
  if (context == nullptr) {
    return executionError("OpenSSL could not start");
  }
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_options(
      context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF | SSL_OP_CIPHER_SERVER_PREFERENCE);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                SSL_MODE_RELEASE_BUFFERS);
  SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20");
  // Sessions resume by ticket, so clients cost no memory once they have left.
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  // Otherwise an encrypted key would prompt on the terminal.
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return 0; });
  if (SSL_CTX_use_certificate_chain_file(context, files.certificate.c_str()) != 1) {
    return unusable("certificate", files.certificate, "a certificate in PEM");
  }
  if (SSL_CTX_use_PrivateKey_file(context, files.key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context) != 1) {
    return unusable("key", files.key, "the certificate's private key, unencrypted and in PEM");
  }
  return loaded;
}

std::unique_ptr<Transport> TlsContext::makeTransport(int socket) const {
  return std::make_unique<TlsTransport>(context_.get(), socket);
}

}  // namespace deck::http
