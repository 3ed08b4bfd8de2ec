#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

#include "runtime/executor/message.hpp"

namespace deck::http {

enum class Progress {
  done,
  /// Call again, with the same arguments, once the socket can be read.
  needsRead,
  /// The same, once it can be written.
  needsWrite,
  /// The client will send no more, but may still read.
  ended,
  failed,
};

struct Transfer {
  Progress progress;
  /// At least one where it is done, else none.
  std::size_t bytes = 0;
};

/// Moves bytes over a non-blocking socket, which it doesn't own. No call waits.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual bool isSecure() const = 0;
  /// Given room for 16 KiB or more, it holds nothing back: the socket tells whether there is more.
  virtual Transfer read(std::span<char> into) = 0;
  /// Writes a beginning of `first`, which isn't empty, followed by `second`.
  virtual Transfer write(std::string_view first, std::string_view second) = 0;
  /// Writes a beginning of the part, which isn't empty. It has failed where the file has become shorter.
  virtual Transfer write(const FilePart& part) = 0;
  /// Tells the client that nothing more will be written.
  virtual void endOutput() = 0;
};

std::unique_ptr<Transport> makePlainTransport(int socket);

}  // namespace deck::http
