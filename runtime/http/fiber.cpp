#include "runtime/http/fiber.hpp"

#include <sys/mman.h>

#include <boost/context/detail/fcontext.hpp>
#include <new>
#include <utility>

#ifdef __has_feature
#define DECK_HAS_FEATURE(name) __has_feature(name)
#else
#define DECK_HAS_FEATURE(name) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || DECK_HAS_FEATURE(address_sanitizer)
#include <sanitizer/asan_interface.h>
#define DECK_IF_ASAN(statement) statement
#else
#define DECK_IF_ASAN(statement)
#endif

#if defined(__SANITIZE_THREAD__) || DECK_HAS_FEATURE(thread_sanitizer)
#include <sanitizer/tsan_interface.h>
#define DECK_IF_TSAN(statement) statement
#else
#define DECK_IF_TSAN(statement)
#endif

namespace deck::http {
namespace {

// boost::context::fiber makes switches of its own, which the sanitizers can't be told of.
namespace context = boost::context::detail;

constexpr std::size_t stackBytes = std::size_t{1} << 20;
/// Whole pages on every system, and more than a large frame can step over.
constexpr std::size_t guardBytes = std::size_t{64} << 10;

/// The lowest address of a new stack, which lies above its guard.
char* mapStack() {
  void* const mapping =
      mmap(nullptr, guardBytes + stackBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
  if (mapping == MAP_FAILED) {
    throw std::bad_alloc();
  }
  char* const stack = static_cast<char*>(mapping) + guardBytes;
  if (mprotect(stack, stackBytes, PROT_READ | PROT_WRITE) != 0) {
    munmap(mapping, guardBytes + stackBytes);
    throw std::bad_alloc();
  }
  return stack;
}

}  // namespace

struct Fiber::Entry {
  static void run(context::transfer_t from) noexcept {
    Fiber& fiber = *static_cast<Fiber*>(from.data);
    DECK_IF_ASAN(__sanitizer_finish_switch_fiber(nullptr, &fiber.tracking_.callerStack,
                                                 &fiber.tracking_.callerStackBytes));
    fiber.other_ = from.fctx;
    while (true) {
      if (!fiber.ending_) {
        fiber.body_();
      }
      fiber.atRest_ = true;
      fiber.pause();
    }
  }
};

Fiber::Fiber(std::function<void()> body)
    : body_(std::move(body)),
      stack_(mapStack()),
      other_(context::make_fcontext(stack_ + stackBytes, stackBytes, &Entry::run)) {
  DECK_IF_TSAN(tracking_.fiber = __tsan_create_fiber(0));
}

Fiber::~Fiber() {
  ending_ = true;
  // AddressSanitizer frees its records of a fiber only on a last switch out of it.
  DECK_IF_ASAN(resume());
  DECK_IF_ASAN(__asan_unpoison_memory_region(stack_, stackBytes));
  DECK_IF_TSAN(__tsan_destroy_fiber(tracking_.fiber));
  munmap(stack_ - guardBytes, guardBytes + stackBytes);
}

bool Fiber::resume() {
  atRest_ = false;
  [[maybe_unused]] void* frames = nullptr;
  DECK_IF_ASAN(__sanitizer_start_switch_fiber(&frames, stack_, stackBytes));
  DECK_IF_TSAN(tracking_.caller = __tsan_get_current_fiber());
  DECK_IF_TSAN(__tsan_switch_to_fiber(tracking_.fiber, 0));
  other_ = context::jump_fcontext(other_, this).fctx;
  DECK_IF_ASAN(__sanitizer_finish_switch_fiber(frames, nullptr, nullptr));
  return atRest_;
}

void Fiber::pause() {
  [[maybe_unused]] void* frames = nullptr;
  DECK_IF_ASAN(__sanitizer_start_switch_fiber(ending_ ? nullptr : &frames, tracking_.callerStack,
                                              tracking_.callerStackBytes));
  DECK_IF_TSAN(__tsan_switch_to_fiber(tracking_.caller, 0));
  other_ = context::jump_fcontext(other_, nullptr).fctx;
  DECK_IF_ASAN(__sanitizer_finish_switch_fiber(frames, &tracking_.callerStack, &tracking_.callerStackBytes));
}

}  // namespace deck::http
