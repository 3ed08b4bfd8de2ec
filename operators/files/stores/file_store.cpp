#include "operators/files/stores/file_store.hpp"

#include "core/tasks/worker_pool.hpp"
#include "core/text/scan.hpp"
#include "operators/files/stores/local_store.hpp"
#include "operators/files/stores/s3_store.hpp"

namespace deck {

Result<std::shared_ptr<FileStore>> openStore(std::string_view url, std::string_view databaseId) {
  if (url.empty() || skipPrefix(url, "file:")) {
    return makeLocalStore(url, databaseId);
  }
  DECK_TRY(S3Place place, S3Place::parse(url));
  return makeS3Store(std::move(place), databaseId);
}

Status checkStoreUrl(std::string_view url) {
  if (url.starts_with("s3://")) {
    return S3Place::parse(url).takeFailure();
  }
  return skipPrefix(url, "file:") && !url.empty() ? Status()
                                                  : validationError("files.url is file:PATH or s3://BUCKET");
}

Status removeWholly(FileStore& store, std::string_view id) {
  return store.list(id, [&](const FileStore::Entry& entry) { return store.remove(entry.name); });
}

Status awaitDisk(FunctionRef<Status()> work) {
  static WorkerPool pool(8);
  Status status;
  pool.run([&] { status = work(); });
  return status;
}

}  // namespace deck
