#include "runtime/http/poller.hpp"

#include <sys/epoll.h>

#include <cerrno>
#include <span>
#include <system_error>
#include <utility>

namespace deck::http {
namespace {

constexpr int mostInOneTurn = 256;

std::uint32_t eventFor(Direction direction) {
  return direction == Direction::read ? EPOLLIN : EPOLLOUT;
}

}  // namespace

Poller::Poller() : set_(epoll_create1(EPOLL_CLOEXEC)) {
  if (!set_) {
    throw std::system_error(errno, std::generic_category(), "epoll_create1");
  }
}

bool Poller::setEvents(int socket, std::uint32_t events) {
  std::uint32_t& current = entries_[static_cast<std::size_t>(socket)].events;
  if (events == current) {
    return true;
  }
  epoll_event event{events, {.fd = socket}};
  const int change = current == 0 ? EPOLL_CTL_ADD : EPOLL_CTL_MOD;
  if (epoll_ctl(set_.number(), events == 0 ? EPOLL_CTL_DEL : change, socket, &event) != 0 && events != 0) {
    return false;
  }
  current = events;
  return true;
}

void Poller::wait(int socket, Direction direction, std::shared_ptr<Watcher> watcher) {
  const auto position = static_cast<std::size_t>(socket);
  if (position >= entries_.size()) {
    entries_.resize(position + 1);
  }
  if (!setEvents(socket, entries_[position].events | eventFor(direction))) {
    throw std::system_error(errno, std::generic_category(), "epoll_ctl");
  }
  entries_[position].watchers[static_cast<std::size_t>(direction)] = std::move(watcher);
}

Poller::Watchers Poller::forget(int socket) {
  const auto position = static_cast<std::size_t>(socket);
  if (position >= entries_.size()) {
    return {};
  }
  setEvents(socket, 0);
  return std::exchange(entries_[position].watchers, {});
}

void Poller::poll(FunctionRef<void(Watcher&, Direction)> notify) {
  std::array<epoll_event, mostInOneTurn> events;
  const int count = epoll_wait(set_.number(), events.data(), mostInOneTurn, 0);
  for (const epoll_event& event : std::span(events).first(static_cast<std::size_t>(std::max(count, 0)))) {
    for (const Direction direction : {Direction::read, Direction::write}) {
      if ((event.events & (eventFor(direction) | EPOLLERR | EPOLLHUP)) == 0) {
        continue;
      }
      Entry& entry = entries_[static_cast<std::size_t>(event.data.fd)];
      if (const std::shared_ptr<Watcher> watcher =
              std::move(entry.watchers[static_cast<std::size_t>(direction)])) {
        notify(*watcher, direction);
      } else {
        // Nobody asks any more, and the kernel would report it in every turn.
        setEvents(event.data.fd, entry.events & ~eventFor(direction));
      }
    }
  }
}

}  // namespace deck::http
