#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "core/function_ref.hpp"
#include "core/values/value.hpp"

namespace deck::memory {

/// Text under a key. Where the text is a document, it is kept parsed too.
struct Entry {
  std::string key;
  std::string text;
  std::unique_ptr<Arena> arena;
  Value document;
};

/// Entries in the order of their keys' bytes, as a persistent AVL tree: a change copies only the way to
/// it. So a copy of a tree is a snapshot that costs nothing, and any thread may read its own.
class Tree {
 public:
  /// Lasts as long as some tree holds it. Null where there is none.
  const Entry* find(std::string_view key) const;
  /// Replaces an entry with the same key.
  void put(std::shared_ptr<const Entry> entry);
  void put(std::string key, std::string text = {});
  void erase(std::string_view key);

  /// Visits the keys from `from` up to but without `to`, until `visit` gives false; then it does too.
  bool walk(std::string_view from, std::string_view to, bool backwards,
            FunctionRef<bool(const Entry&)> visit) const;

  struct Node;

 private:
  std::shared_ptr<const Node> root_;
};

}  // namespace deck::memory
