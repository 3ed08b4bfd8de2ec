#pragma once

#include "providers/planning/plan.hpp"
#include "providers/postgres/sql/filter_sql.hpp"

namespace deck::postgres {

// PostgreSQL takes no hints. So a plan is a subquery that just its index can serve, and that an OFFSET keeps
// apart from the rest of the statement.

/// A `SELECT` of the candidates' sequence numbers, as `seq`. It may give one twice.
std::string candidatesOf(FilterWriter& writer, const Plan& plan);

/// What follows a `FROM`, to give each candidate's row once under the writer's alias. `ending` is for a plan
/// that gives an order: an `ORDER BY`, and perhaps a `LIMIT`.
std::string sourceOf(FilterWriter& writer, const Plan& plan, std::string_view ending = "");

/// The same for a subquery that has a column `seq`, and whose order is kept.
std::string rowsOf(const FilterWriter& writer, std::string_view sequences);

}  // namespace deck::postgres
