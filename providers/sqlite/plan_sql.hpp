#pragma once

#include "providers/sqlite/filter_sql.hpp"

namespace deck::sqlite {

/// Whether the plan reads the collection's own table, so that writeSource() needs no subquery for it.
bool isDirect(const Plan& plan);

/// `table AS alias WHERE ...`, for the plan's candidates and no other rows. Further conditions can follow an
/// ` AND `.
void writeSource(TableWriter& table, const Plan& plan);

/// A `SELECT` of the candidates' sequence numbers, as `seq`. It may give one twice.
void writeCandidates(TableWriter& table, const Plan& plan);

}  // namespace deck::sqlite
