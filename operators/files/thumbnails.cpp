#include "operators/files/thumbnails.hpp"

#include <fmt/core.h>

#include <array>

#include "core/tasks/task_semaphore.hpp"
#include "core/tasks/worker_pool.hpp"
#include "operators/files/images/picture.hpp"

namespace deck {
namespace {

constexpr std::size_t mostAtOnce = 2;
constexpr std::uint64_t largestImage = std::uint64_t{100} << 20;

/// One name always has the same, so no two tasks make one thumbnail.
TaskSemaphore& turnFor(const std::string& name) {
  static std::array<TaskSemaphore, mostAtOnce> turns{TaskSemaphore(1), TaskSemaphore(1)};
  return turns.at(std::hash<std::string>()(name) % mostAtOnce);
}

/// Empty for a file that can have none.
Result<std::string> shrunk(FilePart& original, const FileOrder& order) {
  static WorkerPool pool(mostAtOnce, WorkerPool::Priority::belowRequests);
  Result<std::string> made = std::string();
  if (original.size <= largestImage) {
    pool.run([&] {
      const Result<std::string> file = original.takeAll();
      made = file.ok() ? shrinkImage(*file, order.type, *order.box) : file.error();
    });
  }
  return !made.ok() && made.error().kind == ErrorKind::validation ? std::string() : std::move(made);
}

Result<std::optional<FilePart>> openThumbnail(FileStore& store, const FileOrder& order) {
  const std::string name = storedNameOf(order);
  if (Result<std::optional<FilePart>> known = store.open(name); !known.ok() || *known) {
    return known;
  }
  const Permit turn(turnFor(name));
  checkpoint();
  if (Result<std::optional<FilePart>> known = store.open(name); !known.ok() || *known) {
    return known;
  }
  DECK_TRY(std::optional<FilePart> original, store.open(order.id));
  if (!original) {
    return original;
  }
  DECK_TRY(const std::string bytes, shrunk(*original, order));
  const std::unique_ptr<FileDraft> draft = store.create(name);
  DECK_CHECK(draft->write(bytes));
  DECK_CHECK(draft->finish());
  // Where the file was deleted meanwhile, nobody else would delete this before the next sweep.
  DECK_TRY(original, store.open(order.id));
  DECK_CHECK(original ? Status() : store.remove(name));
  return store.open(name);
}

}  // namespace

std::string storedNameOf(const FileOrder& order) {
  return order.box ? fmt::format("{}-{}x{}", order.id, order.box->width, order.box->height) : order.id;
}

Result<std::optional<FilePart>> openOrdered(FileStore& store, const FileOrder& order) {
  if (!order.box) {
    return store.open(order.id);
  }
  if (!canShrink(order.type)) {
    return undecodable("it is no JPEG, PNG or WebP");
  }
  DECK_TRY(std::optional<FilePart> thumbnail, openThumbnail(store, order));
  if (thumbnail && thumbnail->size == 0) {
    return undecodable("it is damaged, or has too many pixels");
  }
  return thumbnail;
}

}  // namespace deck
