#pragma once

#include "providers/rules/row_queue.hpp"
#include "runtime/cli/data/import/cells.hpp"
#include "runtime/cli/data/import/documents.hpp"

namespace deck {

/// Turns records into documents, and passes them on in order. From the first value on that has two readings,
/// records wait, in a temporary file, until the rest of the input has shown which one is meant.
class Settler {
 public:
  /// It may be called twice for a record.
  using Conversion = FunctionRef<Result<Value>(CellReader&, Arena&, Value record)>;

  Settler(const Input& input, Spellings spellings, Conversion convert, DocumentSink take)
      : input_(input), spellings_(std::move(spellings)), convert_(convert), take_(take) {}

  Status add(std::size_t line, Arena& arena, Value record);
  /// Passes on those that wait. Any that are added afterwards don't.
  Status finish();

 private:
  const Input& input_;
  Spellings spellings_;
  Conversion convert_;
  DocumentSink take_;
  RowQueue waiting_;
};

}  // namespace deck
