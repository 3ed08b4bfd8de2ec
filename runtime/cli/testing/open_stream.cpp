#include "runtime/cli/testing/open_stream.hpp"

#include <utility>

#include "core/tasks/task.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"

namespace deck {

OpenStream::OpenStream(std::shared_ptr<EventStream> stream) : stream_(std::move(stream)) {
  stream_->start([this] { hasNews_ = true; });
}

void OpenStream::receive() {
  for (bool isFirst = true; stream_ != nullptr && (hasNews_.exchange(false) || isFirst); isFirst = false) {
    if (TextMeter meter; !stream_->read(received_, meter)) {
      stream_ = nullptr;
    }
  }
  // Reading has set the limits of a request.
  Task::current().liftTimeLimit();
  Task::current().limitMemory({});
}

Value OpenStream::takeEvents(Arena& arena) {
  ArrayBuilder events(arena);
  std::string_view name;
  for (std::string_view line : split(arena.copy(std::exchange(received_, {})), '\n')) {
    if (skipPrefix(line, "event: ")) {
      name = line;
    } else if (skipPrefix(line, "data: ")) {
      JsonMistake ignored;
      const Value data = parseJson(arena, line, Value::maxDepth, ignored).orElse(Value::string(line));
      events.add(makeObject(arena, {{"event", Value::string(name)}, {"data", data}}));
    }
  }
  return events.finish();
}

}  // namespace deck
