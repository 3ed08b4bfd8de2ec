#include "core/outcome.hpp"

#include <new>

namespace deck {

Status catchAll(FunctionRef<Status()> work) noexcept {  // NOLINT(bugprone-exception-escape)
  try {
    return work();
  } catch (const Abort& abort) {
    return abort.error();
  } catch (const std::bad_alloc&) {
    return limitError("the process is out of memory");
  } catch (const std::exception& exception) {
    return executionError(exception.what());
  }
}

}  // namespace deck
