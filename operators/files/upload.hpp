#pragma once

#include <memory>
#include <string>

#include "core/values/value.hpp"
#include "operators/files/stores/file_store.hpp"

namespace deck {

/// A file that has come with the request at hand.
struct Upload {
  /// `{id, name, type, size}`. It borrows the texts.
  Value toValue(Arena& arena) const;

  /// The name of its part.
  std::string field;
  std::string id;
  std::string name;
  std::string type;
  std::uint64_t size = 0;
  /// Of its bytes, where the request has an Idempotency-Key.
  std::string digest;
  std::unique_ptr<FileDraft> draft;
  /// Its draft has been told to finish.
  bool mayBeStored = false;
  /// Some transaction has given it to a document, and may have committed.
  bool wasOffered = false;
};

}  // namespace deck
