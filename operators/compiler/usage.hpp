#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <span>
#include <vector>

#include "operators/compiler/need.hpp"
#include "operators/compiler/variable_read.hpp"

namespace deck {

/// What the expressions of one frame use, as far as they are compiled: variables, and *secrets*, which are
/// values from the environment and all that may be made from them.
class Usage {
 public:
  /// In the order of compiling, so those of one expression are what it adds at the end.
  std::span<const VariableRead> reads() const { return reads_; }
  /// It rises while an expression that uses a secret is compiled.
  std::size_t secrets() const { return secrets_; }

  /// The same for one that uses a value in which the request has a say.
  std::size_t requestValues() const { return requestValues_; }
  /// The same for one that reads a variable, a constant or a secret, or calls a function.
  std::size_t lookups() const { return reads_.size() + otherLookups_; }

  void noteRead(const VariableRead& read);
  void noteRequestValue() { ++requestValues_; }
  void noteLookup() { ++otherLookups_; }
  void noteSecret() {
    ++secrets_;
    noteLookup();
  }
  /// From now on, the variable may hold a secret.
  void noteSecretIn(Builtin builtin) { secretBuiltins_.insert(builtin); }
  /// Goes back to an earlier count, after an expression whose value can't show in its operator's.
  void forgetSecretsSince(std::size_t count) { secrets_ = count; }
  /// Adds what a function uses, apart from its own variables.
  void noteCall(const Usage& function);

  /// Says what a step has left in a slot. Its need becomes certain if the slot is read from now on.
  void noteStep(std::size_t slot, Need& need, bool isSecret);

 private:
  std::vector<VariableRead> reads_;
  std::size_t secrets_ = 0;
  std::size_t requestValues_ = 0;
  std::size_t otherLookups_ = 0;
  std::multimap<std::size_t, Need*> needs_;
  std::set<std::size_t> secretSlots_;
  std::set<Builtin> secretBuiltins_;
};

}  // namespace deck
