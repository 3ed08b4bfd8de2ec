#include "providers/memory/tree.hpp"

#include <algorithm>

namespace deck::memory {

using EntryPointer = std::shared_ptr<const Entry>;
using Branch = std::shared_ptr<const Tree::Node>;

struct Tree::Node {
  Branch left;
  EntryPointer entry;
  Branch right;
  int height;
};

namespace {

int heightOf(const Branch& branch) {
  return branch ? branch->height : 0;
}

Branch joined(Branch left, EntryPointer entry, Branch right) {
  const int height = 1 + std::max(heightOf(left), heightOf(right));
  return std::make_shared<const Tree::Node>(
      Tree::Node{std::move(left), std::move(entry), std::move(right), height});
}

/// Joins branches whose heights differ by two at most.
Branch balanced(Branch left, EntryPointer entry, Branch right) {
  if (heightOf(left) > heightOf(right) + 1) {
    const Branch& inner = left->right;
    if (heightOf(left->left) >= heightOf(inner)) {
      return joined(left->left, left->entry, joined(inner, std::move(entry), std::move(right)));
    }
    return joined(joined(left->left, left->entry, inner->left), inner->entry,
                  joined(inner->right, std::move(entry), std::move(right)));
  }
  if (heightOf(right) > heightOf(left) + 1) {
    const Branch& inner = right->left;
    if (heightOf(right->right) >= heightOf(inner)) {
      return joined(joined(std::move(left), std::move(entry), inner), right->entry, right->right);
    }
    return joined(joined(std::move(left), std::move(entry), inner->left), inner->entry,
                  joined(inner->right, right->entry, right->right));
  }
  return joined(std::move(left), std::move(entry), std::move(right));
}

Branch with(const Branch& node, EntryPointer entry) {
  if (!node) {
    return joined(nullptr, std::move(entry), nullptr);
  }
  const int order = entry->key.compare(node->entry->key);
  if (order == 0) {
    return joined(node->left, std::move(entry), node->right);
  }
  return order < 0 ? balanced(with(node->left, std::move(entry)), node->entry, node->right)
                   : balanced(node->left, node->entry, with(node->right, std::move(entry)));
}

Branch without(const Branch& node, std::string_view key) {
  if (!node) {
    return nullptr;
  }
  if (const int order = key.compare(node->entry->key); order != 0) {
    return order < 0 ? balanced(without(node->left, key), node->entry, node->right)
                     : balanced(node->left, node->entry, without(node->right, key));
  }
  if (!node->right) {
    return node->left;
  }
  const Tree::Node* successor = node->right.get();
  while (successor->left) {
    successor = successor->left.get();
  }
  return balanced(node->left, successor->entry, without(node->right, successor->entry->key));
}

struct Walk {
  std::string_view from;
  std::string_view to;
  bool backwards;
  FunctionRef<bool(const Entry&)> visit;

  bool through(const Tree::Node* node) const {
    if (node == nullptr) {
      return true;
    }
    if (node->entry->key < from) {
      return through(node->right.get());
    }
    if (node->entry->key >= to) {
      return through(node->left.get());
    }
    const Branch& first = backwards ? node->right : node->left;
    const Branch& last = backwards ? node->left : node->right;
    return through(first.get()) && visit(*node->entry) && through(last.get());
  }
};

}  // namespace

const Entry* Tree::find(std::string_view key) const {
  for (const Node* node = root_.get(); node != nullptr;) {
    const int order = key.compare(node->entry->key);
    if (order == 0) {
      return node->entry.get();
    }
    node = order < 0 ? node->left.get() : node->right.get();
  }
  return nullptr;
}

void Tree::put(std::shared_ptr<const Entry> entry) {
  root_ = with(root_, std::move(entry));
}

void Tree::put(std::string key, std::string text) {
  put(std::make_shared<const Entry>(Entry{std::move(key), std::move(text)}));
}

void Tree::erase(std::string_view key) {
  root_ = without(root_, key);
}

bool Tree::walk(std::string_view from, std::string_view to, bool backwards,
                FunctionRef<bool(const Entry&)> visit) const {
  return Walk{from, to, backwards, visit}.through(root_.get());
}

}  // namespace deck::memory
