#pragma once

#include <memory>
#include <string>

#include "core/result.hpp"

struct pg_conn;

namespace deck::postgres {

struct CloseHandle {
  void operator()(pg_conn* handle) const;
};
using Handle = std::unique_ptr<pg_conn, CloseHandle>;

/// Where a database is, and how to sign in. No text that comes out of it holds the password.
class Address {
 public:
  /// Takes every URL that libpq does.
  static Result<Address> parse(const std::string& url);

  /// The URL without its password and its parameters.
  const std::string& describe() const { return description_; }

  /// It blocks, for a few seconds at most; the handle doesn't.
  Result<Handle> connect() const;

 private:
  std::string url_;
  std::string description_;
};

/// Blocks until the statements have run, and gives the first value of the last, if it has one.
Result<std::string> runNow(pg_conn* handle, const std::string& statements);

/// Whether the other end is a pooler, which may hand each transaction to another process of the server's.
Result<bool> isPooler(pg_conn* handle);

/// The first line of libpq's latest message.
std::string lastMessage(pg_conn* handle);

}  // namespace deck::postgres
