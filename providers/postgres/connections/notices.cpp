#include "providers/postgres/connections/notices.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/outcome.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "core/values/json.hpp"
#include "providers/change_log.hpp"

namespace deck::postgres {
namespace {

/// A notification holds under 8,000 bytes.
constexpr std::size_t longestPiece = 7900;

}  // namespace

void appendChange(std::string& changes, const Collection& collection, Value before, Value after) {
  if (!collection.watched || changes.size() > mostPublishedBytes) {
    return;
  }
  const auto textOf = [](Value document) { return document.isMissing() ? "" : toJson(document); };
  const std::string change = fmt::format("{}\n{}\n{}\n", collection.name, textOf(before), textOf(after));
  // To double all the way up would take nearly three times as much.
  if (changes.size() + change.size() > mostPublishedBytes / 8) {
    changes.reserve(mostPublishedBytes + 1);
  }
  changes.append(change, 0, mostPublishedBytes + 1 - changes.size());
}

// A piece starts with the number of bytes that follow it, which also keeps PostgreSQL from merging equal
// ones.
Statement notifyStatement(const std::string& channel, std::string_view changes) {
  ArrayText pieces;
  if (changes.size() > mostPublishedBytes) {
    pieces.add("lost");
    changes = {};
  }
  while (!changes.empty()) {
    const std::string_view piece = changes.substr(0, validUtf8Length(changes.substr(0, longestPiece)));
    changes.remove_prefix(piece.size());
    pieces.add(fmt::format("{} {}", changes.size(), piece));
  }
  return {"SELECT pg_notify($1, piece) FROM unnest($2::text[]) AS piece", {channel, pieces.finish()}};
}

void NoticeReader::read(std::string_view piece) {
  const std::string_view remaining = takeUntil(piece, ' ');
  if (remaining == "lost") {
    feed_.interrupt();
    return;
  }
  changes_ += piece;
  if (remaining != "0") {
    return;
  }
  const std::string text = std::exchange(changes_, {});
  const Status published = catchAll([&]() -> Status {
    Changes commit;
    for (std::string_view rest = text; !rest.empty();) {
      const auto line = [&] { return std::string(takeUntil(rest, '\n')); };
      std::string collection = line();
      std::string before = line();
      commit.push_back(std::make_shared<const Change>(std::move(collection), std::move(before), line()));
    }
    feed_.publish(commit);
    return {};
  });
  if (!published.ok()) {
    feed_.interrupt();
  }
}

}  // namespace deck::postgres
