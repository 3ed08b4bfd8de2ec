#include "providers/postgres/connections/address.hpp"

#include <fmt/core.h>
#include <libpq-fe.h>

#include <array>
#include <map>

#include "core/text/text.hpp"
#include "core/text/utf8.hpp"

namespace deck::postgres {
namespace {

/// Empty where the URL is malformed. libpq's own message for that quotes the password.
std::optional<std::map<std::string, std::string>> optionsIn(const std::string& url) {
  PQconninfoOption* parsed = PQconninfoParse(url.c_str(), nullptr);
  if (parsed == nullptr) {
    return std::nullopt;
  }
  std::map<std::string, std::string> options;
  for (const PQconninfoOption* option = parsed; option->keyword != nullptr; ++option) {
    options[option->keyword] = option->val == nullptr ? "" : option->val;
  }
  PQconninfoFree(parsed);
  return options;
}

}  // namespace

void CloseHandle::operator()(pg_conn* handle) const {
  PQfinish(handle);
}

std::string lastMessage(pg_conn* handle) {
  std::string_view message = PQerrorMessage(handle);
  return repairUtf8(takeUntil(message, '\n'));
}

Result<Address> Address::parse(const std::string& url) {
  auto options = url.find("://") == url.find(':') ? optionsIn(url) : std::nullopt;
  const std::string place =
      options ? fmt::format("{}{}{}/{}", options->at("host"), options->at("port").empty() ? "" : ":",
                            options->at("port"), options->at("dbname"))
              : "";
  // An @ or a / in a password would move the rest of it here, and from here into messages.
  if (!options || place.find('@') != std::string::npos) {
    return databaseError(
        "the URL is malformed; write postgres://USER:PASSWORD@HOST:PORT/DATABASE, "
        "with %40 for an @, %2F for a / and %25 for a % in the password");
  }
  const std::string& user = options->at("user");
  Address address;
  address.url_ = url;
  address.description_ = fmt::format("postgres://{}{}{}", user, user.empty() ? "" : "@", place);
  return address;
}

Result<Handle> Address::connect() const {
  // The URL overrides what comes before it. SQL_ASCII asks the server to leave our bytes as they are.
  const std::array<const char*, 7> names = {"connect_timeout",
                                            "keepalives_idle",
                                            "tcp_user_timeout",
                                            "application_name",
                                            "dbname",
                                            "client_encoding",
                                            nullptr};
  const std::array<const char*, 7> values = {"3", "30", "30000", "deck", url_.c_str(), "SQL_ASCII", nullptr};
  Handle handle(PQconnectdbParams(names.data(), values.data(), 1));
  if (PQstatus(handle.get()) != CONNECTION_OK) {
    return unavailableError("PostgreSQL: " + lastMessage(handle.get()));
  }
  PQsetNoticeProcessor(handle.get(), [](void*, const char*) {}, nullptr);
  if (PQsetnonblocking(handle.get(), 1) != 0) {
    return unavailableError("PostgreSQL: " + lastMessage(handle.get()));
  }
  return handle;
}

Result<std::string> runNow(pg_conn* handle, const std::string& statements) {
  const std::unique_ptr<PGresult, decltype(&PQclear)> result(PQexec(handle, statements.c_str()), PQclear);
  const ExecStatusType status = PQresultStatus(result.get());
  if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK) {
    return unavailableError("PostgreSQL: " + lastMessage(handle));
  }
  return std::string(
      PQntuples(result.get()) > 0 && PQnfields(result.get()) > 0 ? PQgetvalue(result.get(), 0, 0) : "");
}

// A pooler makes up the process id that it tells a client when it connects.
Result<bool> isPooler(pg_conn* handle) {
  DECK_TRY(const std::string process, runNow(handle, "SELECT pg_backend_pid()"));
  return process != std::to_string(PQbackendPID(handle));
}

}  // namespace deck::postgres
