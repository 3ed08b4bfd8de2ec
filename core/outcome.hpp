#pragma once

#include <exception>

#include "core/function_ref.hpp"
#include "core/result.hpp"

namespace deck {

/// How some work ended, whether it returned or threw. It lets a caller clean up in plain code, where a
/// task may wait, before the ending is passed on.
class Outcome {
 public:
  static Outcome of(FunctionRef<Status()> work) {
    Outcome outcome;
    try {
      outcome.status_ = work();
    } catch (...) {
      outcome.thrown_ = std::current_exception();
    }
    return outcome;
  }

  bool ok() const { return status_.ok() && !thrown_; }

  /// Returns or throws as the work did.
  Status deliver() {
    if (thrown_) {
      std::rethrow_exception(thrown_);
    }
    return std::move(status_);
  }

 private:
  Status status_;
  std::exception_ptr thrown_;
};

/// The work's status, with whatever it throws turned into an error. For where a request or a command
/// begins, and for callbacks from C.
Status catchAll(FunctionRef<Status()> work) noexcept;

}  // namespace deck
