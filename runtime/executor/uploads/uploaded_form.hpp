#pragma once

#include <list>
#include <optional>
#include <string>

#include "operators/files/upload.hpp"
#include "runtime/executor/deploying/deployment.hpp"
#include "runtime/executor/routing/route.hpp"

namespace deck {

/// A multipart body, as far as it has been read. It outlasts a request's starting over, since it can't be
/// read again.
struct UploadedForm {
  Upload* find(std::string_view id);
  /// The `body`, in which a file is its value. An error where the files don't fit the route.
  Result<Value> toValue(Arena& arena, const Route& route) const;
  /// Deletes the files that no document has got. Never throws.
  void discardStrays(const Deployment& deployment);

  /// It has to outlive the drafts.
  std::shared_ptr<FileStore> store;
  std::list<Upload> uploads;
  /// The other parts, URL-encoded.
  std::string texts;
  MemoryClaim claim;
  std::optional<Error> failure;
};

/// The route's entry for a part that is a file, where it has room for so many; or else an error.
Result<const FileInput*> inputFor(const Route& route, std::string_view name, std::size_t count);

}  // namespace deck
