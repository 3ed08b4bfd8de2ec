#pragma once

#include <memory>

#include "providers/provider.hpp"
#include "providers/sqlite/reader_pool.hpp"
#include "providers/sqlite/writer.hpp"

namespace deck::sqlite {

/// A session that reads through one of the pool's readers and, in a transaction, through the writer.
std::unique_ptr<Session> makeSession(ReaderPool& readers, Writer& writer, bool reportsChanges);

}  // namespace deck::sqlite
