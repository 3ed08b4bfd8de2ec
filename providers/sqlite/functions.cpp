#include "providers/sqlite/functions.hpp"

#include <sqlite3.h>

#include <limits>

#include "core/outcome.hpp"
#include "core/values/json.hpp"
#include "providers/query/matcher.hpp"
#include "providers/sqlite/names.hpp"

namespace deck::sqlite {
namespace {

/// Runs `answer` on the document and the bound object. No exception may pass through SQLite.
template <class Argument>
void respond(sqlite3_context* call, sqlite3_value** arguments, const char* type,
             FunctionRef<void(Connection&, Value, const Argument&)> answer) {
  auto& connection = *static_cast<Connection*>(sqlite3_user_data(call));
  Status status = catchAll([&]() -> Status {
    const auto* argument = static_cast<const Argument*>(sqlite3_value_pointer(arguments[1], type));
    const auto* text = static_cast<const char*>(sqlite3_value_blob(arguments[0]));
    const auto size = static_cast<std::size_t>(sqlite3_value_bytes(arguments[0]));
    Arena arena(Arena::unlimited, 1000);
    answer(connection, parseStored(arena, {text, size}), *argument);
    return {};
  });
  if (!status.ok()) {
    connection.functionFailure = status.takeFailure();
    sqlite3_result_error(call, "a function failed", -1);
  }
}

void match(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  respond<Filter>(call, arguments, filterPointer,
                  [&](Connection& connection, Value document, const Filter& filter) {
                    sqlite3_result_int(call, matches(filter, document, *connection.user) ? 1 : 0);
                  });
}

void giveSortForm(sqlite3_context* call, Value value) {
  if (value.isString()) {
    const std::string_view text = value.asString();
    sqlite3_result_text64(call, text.empty() ? "" : text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  } else if (value.isInteger()) {
    sqlite3_result_int64(call, value.asInteger());
  } else if (value.isNumber()) {
    sqlite3_result_double(call, value.asDouble());
  } else if (!value.isNothing()) {
    sqlite3_result_blob(call, sortByte(value), 1, SQLITE_STATIC);
  }
}

void giveStoredForm(sqlite3_context* call, Value value) {
  if (value.isNothing()) {
    sqlite3_result_double(call, -std::numeric_limits<double>::infinity());
  } else {
    giveSortForm(call, value);
  }
}

void fieldValue(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  respond<Path>(call, arguments, pathPointer, [&](Connection&, Value document, const Path& path) {
    giveSortForm(call, path.in(document));
  });
}

void storedValue(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  respond<SortKey>(call, arguments, keyPointer, [&](Connection&, Value document, const SortKey& key) {
    Arena scratch;
    giveStoredForm(call, key.in(scratch, document));
  });
}

void listItem(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const auto* values = static_cast<const Value*>(sqlite3_value_pointer(arguments[1], listPointer));
  giveStoredForm(call, values[sqlite3_value_int64(arguments[0])]);
}

void distanceFromCentre(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  respond<Filter>(call, arguments, filterPointer, [&](Connection&, Value document, const Filter& near) {
    sqlite3_result_double(call, distanceOf(near, document));
  });
}

}  // namespace

int addFunctions(Connection& connection) {
  using Function = void (*)(sqlite3_context*, int, sqlite3_value**);
  constexpr std::pair<const char*, Function> functions[] = {{"deck_match", match},
                                                            {"deck_value", fieldValue},
                                                            {"deck_stored", storedValue},
                                                            {"deck_item", listItem},
                                                            {"deck_distance", distanceFromCentre}};
  for (const auto& [name, function] : functions) {
    const int code = sqlite3_create_function(connection.handle(), name, 2, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                             &connection, function, nullptr, nullptr);
    if (code != SQLITE_OK) {
      return code;
    }
  }
  return SQLITE_OK;
}

}  // namespace deck::sqlite
