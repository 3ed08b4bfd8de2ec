#pragma once

#include <memory>

#include "core/result.hpp"
#include "runtime/http/tls_files.hpp"
#include "runtime/http/transport.hpp"

struct ssl_ctx_st;

namespace deck::http {

/// A certificate and its key, for TLS 1.2 and later. Any thread may use it.
class TlsContext {
 public:
  /// An error's message is one line that says what to do.
  static Result<TlsContext> load(const TlsFiles& files);

  /// The handshake happens within the transport's first transfers.
  std::unique_ptr<Transport> makeTransport(int socket) const;

 private:
  std::shared_ptr<ssl_ctx_st> context_;
};

}  // namespace deck::http
