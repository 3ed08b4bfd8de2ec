#include "core/tasks/doorbell.hpp"

#include <sys/eventfd.h>

#include "core/tasks/task.hpp"

namespace deck {

Doorbell::Doorbell() : event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {}

void Doorbell::ring(Topics topics) {
  topics_ |= topics;
  if (!hasRung_.exchange(true)) {
    eventfd_write(event_.number(), 1);
  }
}

Doorbell::Topics Doorbell::wait(std::chrono::milliseconds longest) {
  if (event_) {
    Task::current().awaitSocket(event_.number(), false, longest);
  } else {
    Task::current().sleep(longest);
  }
  eventfd_t rings = 0;
  eventfd_read(event_.number(), &rings);
  hasRung_ = false;
  return topics_.exchange(0);
}

}  // namespace deck
