#include "operators/compiler/usage.hpp"

namespace deck {

void Usage::noteRead(const VariableRead& read) {
  reads_.push_back(read);
  if (const std::size_t* slot = std::get_if<std::size_t>(&read.variable)) {
    for (auto [entry, end] = needs_.equal_range(*slot); entry != end; ++entry) {
      entry->second->isCertain = true;
    }
    secrets_ += secretSlots_.count(*slot);
  } else {
    secrets_ += secretBuiltins_.count(std::get<Builtin>(read.variable));
  }
}

void Usage::noteCall(const Usage& function) {
  // Without repeats, or functions that call each other twice would double them at each level.
  std::set<std::pair<Builtin, const Path::Step*>> seen;
  for (const VariableRead& read : function.reads_) {
    const Builtin* builtin = std::get_if<Builtin>(&read.variable);
    if (builtin != nullptr && seen.emplace(*builtin, read.path.empty() ? nullptr : read.path.data()).second) {
      noteRead(read);
    }
  }
  secrets_ += function.secrets_ > 0 ? 1 : 0;
  noteLookup();
}

void Usage::noteStep(std::size_t slot, Need& need, bool isSecret) {
  needs_.emplace(slot, &need);
  if (isSecret) {
    secretSlots_.insert(slot);
  }
}

}  // namespace deck
