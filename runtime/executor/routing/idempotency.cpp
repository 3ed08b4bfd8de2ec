#include "runtime/executor/routing/idempotency.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/text/text.hpp"
#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/files/upload.hpp"
#include "operators/security/digests.hpp"
#include "operators/security/seal.hpp"
#include "providers/reads/reading.hpp"
#include "providers/rules/writing.hpp"
#include "runtime/executor/replies/reply_writer.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;

constexpr auto lifetime = 24h;
constexpr std::string_view purpose = "answer";

const Path& storedAt() {
  static const Path path("at");
  return path;
}

/// An upload has a new id each time, so it counts by its bytes.
Value withDigests(Context& context, const Route& route, Value body) {
  Arena& arena = context.arena();
  for (const FileInput& input : route.files) {
    const Value sent = body.get(input.name);
    ArrayBuilder files(arena);
    for (const Value file : sent.isArray() ? sent.items() : std::span(&sent, 1)) {
      const Upload* upload = context.findUpload(Node(file)["id"].text());
      files.add(upload == nullptr ? file : withMember(arena, file, "id", Value::string(upload->digest)));
    }
    body = sent.isTruthy() ? withMember(arena, body, input.name, files.finish()) : body;
  }
  return body;
}

/// A line of JSON for the status and the headers, and then the body.
std::string serialized(Arena& arena, const Reply& reply) {
  ArrayBuilder headers(arena);
  const auto add = [&](std::string_view name, std::string_view value) {
    headers.add(makeArray(arena, {Value::string(name), Value::string(value)}));
  };
  if (!reply.contentType.empty()) {
    add("Content-Type", reply.contentType);
  }
  for (const auto& [name, value] : reply.headers) {
    if (!equalsIgnoringAsciiCase(name, "set-cookie")) {
      add(name, value);
    }
  }
  return toJson(
             makeObject(arena, {{"status", Value::integer(reply.status)}, {"headers", headers.finish()}})) +
         '\n' + reply.body;
}

void restore(Arena& arena, std::string_view text, Reply& reply) {
  const Value head = parseStored(arena, takeUntil(text, '\n'));
  reply.clear();
  reply.status = static_cast<int>(head.get("status").asInteger());
  for (const Value header : head.get("headers").items()) {
    reply.headers.push_back(
        {std::string(header.items().front().asString()), std::string(header.items().back().asString())});
  }
  reply.headers.push_back({"Idempotent-Replayed", "true"});
  TextMeter meter;
  meter.count(text.size());
  reply.body = text;
  reply.claim = meter.takeClaim();
}

}  // namespace

AnswerStore::AnswerStore(Program& program)
    : program_(program), collection_(ownCollection(program.catalog, "idempotency")) {
  collection_.addIndex(Index::orderedBy({{storedAt()}}));
}

Result<std::optional<AnswerStore::Key>> AnswerStore::keyOf(Context& context, const Route& route) const {
  const Value header = context.builtin(Builtin::headers).get("idempotency-key");
  DECK_TRY(const Value user, header.isTruthy() ? context.user(program_.user) : Value());
  const Value id = user.get("id").isNothing() ? user.get("sub") : user.get("id");
  const Value owner = user.isObject() ? id : user;
  if (owner.isNothing()) {
    return std::optional<Key>();
  }
  const Value request = context.builtin(Builtin::request);
  std::string_view path = request.get("path").asString();
  path.remove_suffix(path.ends_with('/') ? 1 : 0);
  Key key{toJson(makeArray(context.arena(), {owner, request.get("method"), Value::string(path), header}))};
  const Value body =
      route.takesAnyBody
          ? context.builtin(Builtin::rawBody)
          : inKeyOrder(context.arena(), withDigests(context, route, context.builtin(Builtin::body)));
  DECK_TRY(key.id, sha256Of("id " + key.secret));
  DECK_TRY(key.bodyDigest, sha256Of(key.secret + toJson(body.orElse(Value::null()))));
  return std::optional(std::move(key));
}

Status AnswerStore::tidy(Context& context) {
  constexpr std::int64_t mostAtOnce = 500;
  const Instant now = context.now();
  if (Instant due = tidyDue_; now < due || !tidyDue_.compare_exchange_strong(due, now + 1min)) {
    return {};
  }
  const std::string oldest = formatInstant(now - lifetime);
  const Query expired{.collection = collection_,
                      .filter = rangeFilter(Filter::Kind::less, storedAt(), Value::string(oldest)),
                      .limit = mostAtOnce,
                      .unordered = true};
  Session& session = context.session();
  return session.transact([&]() -> Status {
    // Large answers make it stop sooner.
    constexpr std::size_t mostBytes = std::size_t{4} << 20;
    Arena scratch;
    std::vector<StoredDocument> found;
    DECK_CHECK(session.scan(expired, [&](const Row& row) -> Result<bool> {
      found.push_back(keepRow(scratch, row));
      return scratch.used() < mostBytes;
    }));
    for (const StoredDocument& document : found) {
      DECK_CHECK(session.remove(collection_, document));
    }
    if (!found.empty()) {
      tidyDue_ = now;
    }
    return {};
  });
}

Result<bool> AnswerStore::replay(Context& context, const Key& key, Reply& reply) const {
  Arena& arena = context.arena();
  const Filter hasId = equalsFilter(arena, collection_.key, Value::string(key.id));
  DECK_TRY(const auto found,
           findDocuments(context.session(), arena, {.collection = collection_, .filter = hasId, .limit = 1}));
  if (found.empty()) {
    return false;
  }
  const Value record = found.front().value;
  if (storedAt().in(record).asString() <= formatInstant(context.now() - lifetime)) {
    return false;
  }
  if (record.get("body").asString() != key.bodyDigest) {
    writeProblem(422, "this Idempotency-Key was used with another body", reply);
    return true;
  }
  const std::optional<std::string> answer = unseal(record.get("answer").asString(), key.secret, purpose);
  if (!answer) {
    return databaseError("the answer that is stored for this Idempotency-Key is damaged");
  }
  restore(arena, *answer, reply);
  return true;
}

Status AnswerStore::keep(Context& context, const Key& key, const Reply& reply) const {
  constexpr int tooManyRequests = 429;
  if (reply.status >= 500 || reply.status == tooManyRequests || reply.stream || reply.file) {
    return {};
  }
  Arena& arena = context.arena();
  const Value record = makeObject(
      arena, {
                 {"id", Value::string(key.id)},
                 {"at", Value::string(arena, formatInstant(context.now()))},
                 {"body", Value::string(key.bodyDigest)},
                 {"answer", Value::string(arena, seal(serialized(arena, reply), key.secret, purpose))},
             });
  // It may take the place of one that has run out.
  CollectionWriter writer(context.session(), arena, collection_, false);
  DECK_CHECK(
      writer.remove(equalsFilter(arena, collection_.key, Value::string(key.id)), [](Arena&, Value) {}));
  return writer.insertUnchecked(record).takeFailure();
}

}  // namespace deck
