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
  Entry& entry = entries_[static_cast<std::size_t>(socket)];
  if (events == entry.events) {
    return true;
  }
  epoll_event event{events, {.fd = socket}};
  const auto change = [&](int how) { return epoll_ctl(set_.number(), how, socket, &event) == 0; };
  const bool mayBeThere = entry.events != 0 || std::exchange(entry.isDisarmed, false);
  if (events == 0) {
    change(EPOLL_CTL_DEL);
  } else if (!(mayBeThere && change(EPOLL_CTL_MOD)) && !change(EPOLL_CTL_ADD)) {
    return false;
  }
  entry.events = events;
  return true;
}

void Poller::wait(int socket, Direction direction, std::shared_ptr<Watcher> watcher) {
  add(socket, direction, std::move(watcher), 0);
}

void Poller::waitOnce(int socket, std::shared_ptr<Watcher> watcher) {
  add(socket, Direction::read, std::move(watcher), EPOLLONESHOT);
}

void Poller::add(int socket, Direction direction, std::shared_ptr<Watcher> watcher, std::uint32_t flags) {
  const auto position = static_cast<std::size_t>(socket);
  if (position >= entries_.size()) {
    entries_.resize(position + 1);
  }
  if (!setEvents(socket, entries_[position].events | eventFor(direction) | flags)) {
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
    if (Entry& fired = entries_[static_cast<std::size_t>(event.data.fd)];
        (fired.events & EPOLLONESHOT) != 0) {
      fired.events = 0;
      fired.isDisarmed = true;
    }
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
