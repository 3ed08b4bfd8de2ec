#pragma once

#include "runtime/cli/data/documents.hpp"

namespace deck {

/// The value of a cell that isn't empty, as people and spreadsheets write that type. Missing for `NULL`
/// where the type isn't text. An error says what is wrong, or which option would settle a doubt.
Result<Value> readTypedCell(Arena& arena, std::string_view cell, FieldType type, const CellOptions& options,
                            char separator);

}  // namespace deck
