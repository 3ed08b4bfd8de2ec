#include "core/values/arena.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/error.hpp"
#include "core/tasks/memory.hpp"

namespace deck {

Arena::~Arena() {
  reset();
  ::operator delete(blocks_);
}

std::string_view Arena::copy(std::string_view text) {
  if (text.empty()) {
    return "";
  }
  char* target = allocateArray<char>(text.size());
  std::memcpy(target, text.data(), text.size());
  return {target, text.size()};
}

void Arena::adopt(std::unique_ptr<Arena> other) {
  other->disclaim();
  reserved_ += make<std::unique_ptr<Arena>>(std::move(other))->used();
  checkSize(reserved_);
  raiseClaim(claimed_, reserved_);
}

void Arena::disclaim() {
  if (claimed_ > 0) {
    releaseClaim(claimed_);
  }
}

void Arena::reset() {
  for (; cleanups_ != nullptr; cleanups_ = cleanups_->previous) {
    cleanups_->destroy(cleanups_->object);
  }
  while (blocks_ != nullptr && (blocks_->previous != nullptr || blocks_->size > firstBlock_)) {
    ::operator delete(std::exchange(blocks_, blocks_->previous));
  }
  reserved_ = blocks_ == nullptr ? 0 : blocks_->size;
  next_ = blocks_ == nullptr ? nullptr : reinterpret_cast<char*>(blocks_ + 1);
  end_ = next_ + reserved_;
  disclaim();
}

void Arena::checkSize(std::size_t bytes) const {
  if (bytes > limit_) {
    throw Abort(requestMemoryError(limit_));
  }
}

void Arena::grow(std::size_t bytes) {
  constexpr std::size_t largestStep = std::size_t{1} << 20;
  checkSize(reserved_ + bytes);
  const std::size_t step = std::min({std::max(firstBlock_, reserved_), largestStep, limit_ - reserved_});
  const std::size_t size = std::max(bytes, step);
  raiseClaim(claimed_, reserved_ + size);
  blocks_ = new (::operator new(sizeof(Block) + size)) Block{blocks_, size};
  reserved_ += size;
  next_ = reinterpret_cast<char*>(blocks_ + 1);
  end_ = next_ + size;
}

}  // namespace deck
