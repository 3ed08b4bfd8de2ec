#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <new>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>

namespace deck {

/// Memory that is handed out piece by piece and freed all at once. Values point into one, so they
/// last as long as it does. One thread at a time. Going past the limit throws Abort, and so does growing
/// for a request while all requests together have no memory left.
class Arena {
 public:
  static constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max() / 4;

  explicit Arena(std::size_t limit = unlimited, std::size_t firstBlock = 4096)
      : limit_(limit), firstBlock_(firstBlock) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  /// Aligned for pointers and 64-bit numbers.
  void* allocate(std::size_t bytes) {
    bytes = (bytes + alignment - 1) & ~(alignment - 1);
    if (bytes > static_cast<std::size_t>(end_ - next_)) {
      grow(bytes);
    }
    return std::exchange(next_, next_ + bytes);
  }

  /// Uninitialised room for objects that need no destructor.
  template <class T>
  T* allocateArray(std::size_t count) {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= alignment);
    return static_cast<T*>(allocate(count * sizeof(T)));  // NOLINT(bugprone-sizeof-expression)
  }

  /// The object is destroyed with the arena, newest first.
  template <class T, class... Arguments>
  T& make(Arguments&&... arguments) {
    static_assert(alignof(T) <= alignment);
    if constexpr (std::is_trivially_destructible_v<T>) {
      return *new (allocate(sizeof(T))) T(std::forward<Arguments>(arguments)...);
    } else {
      auto* cleanup = allocateArray<Cleanup>(1);
      T* object = new (allocate(sizeof(T))) T(std::forward<Arguments>(arguments)...);
      *cleanup = {object, [](void* target) { static_cast<T*>(target)->~T(); }, cleanups_};
      cleanups_ = cleanup;
      return *object;
    }
  }

  std::string_view copy(std::string_view text);

  template <class T>
  std::span<const T> copyArray(std::span<const T> items) {
    T* target = allocateArray<T>(items.size());
    std::uninitialized_copy(items.begin(), items.end(), target);
    return {target, items.size()};
  }

  /// Keeps another arena alive as long as this one's contents, and counts its size.
  void adopt(std::unique_ptr<Arena> other);

  /// Frees everything but the first block.
  void reset();
  /// Stops counting its memory as that of requests. For an arena that holds stored data from now on.
  void disclaim();

  std::size_t used() const { return reserved_; }
  std::size_t limit() const { return limit_; }
  void setLimit(std::size_t limit) { limit_ = limit; }
  /// Throws unless one value of this size is allowed. For text that is being built outside the arena.
  void checkSize(std::size_t bytes) const;

 private:
  static constexpr std::size_t alignment = 8;

  struct Block {
    Block* previous;
    std::size_t size;
  };
  struct Cleanup {
    void* object;
    void (*destroy)(void*);
    Cleanup* previous;
  };

  void grow(std::size_t bytes);

  char* next_ = nullptr;
  char* end_ = nullptr;
  Block* blocks_ = nullptr;
  Cleanup* cleanups_ = nullptr;
  std::size_t reserved_ = 0;
  std::size_t limit_;
  std::size_t firstBlock_;
  std::size_t claimed_ = 0;
};

/// A growing list in an arena, of things that need no destructor. Its spans outlive it.
template <class T>
class ArenaList {
 public:
  explicit ArenaList(Arena& arena, std::size_t expected = 0)
      : arena_(&arena), items_(arena.allocateArray<T>(expected)), capacity_(expected) {}

  void add(const T& item) {
    if (size_ == capacity_) {
      capacity_ = capacity_ < 4 ? 4 : capacity_ * 2;
      T* larger = arena_->allocateArray<T>(capacity_);
      std::uninitialized_copy_n(items_, size_, larger);
      items_ = larger;
    }
    std::construct_at(items_ + size_++, item);
  }

  Arena& arena() const { return *arena_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  std::span<T> span() const { return {items_, size_}; }

 private:
  Arena* arena_;
  T* items_;
  std::size_t size_ = 0;
  std::size_t capacity_;
};

}  // namespace deck
