#include "providers/jobs/leases.hpp"

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "providers/reads/reading.hpp"

namespace deck {
namespace {

bool isLive(Value lease, Instant now) {
  return lease.get("until").asInteger() > now.time_since_epoch().count();
}

}  // namespace

Status writeLease(Session& session, std::string_view id, std::optional<Instant> until) {
  const Collection& leases = leaseCollection();
  Arena arena;
  const Filter hasId = equalsFilter(arena, leases.key, Value::string(id));
  return session.transactLone({leases, &hasId}, [&]() -> Status {
    DECK_TRY(const auto found, findDocuments(session, arena, {.collection = leases, .filter = hasId}));
    if (!until) {
      return found.empty() ? Status() : session.remove(leases, found.front());
    }
    const Value end = Value::integer(until->time_since_epoch().count());
    const Value lease = withStoredText(arena, makeObject(arena, {{"id", Value::string(id)}, {"until", end}}));
    return found.empty() ? session.insert(leases, lease) : session.replace(leases, found.front(), lease);
  });
}

Result<Leases> readLeases(Session& session, Instant now) {
  Arena arena;
  DECK_TRY(const auto stored, findDocuments(session, arena, {.collection = leaseCollection()}));
  Leases leases;
  for (const StoredDocument& lease : stored) {
    if (isLive(lease.value, now)) {
      leases.live.emplace(lease.value.get("id").asString());
    } else {
      leases.hasExpired = true;
    }
  }
  return leases;
}

Status deleteExpiredLeases(Session& session, Instant now) {
  return session.transact([&]() -> Status {
    Arena arena;
    DECK_TRY(const auto stored, findDocuments(session, arena, {.collection = leaseCollection()}));
    for (const StoredDocument& lease : stored) {
      DECK_CHECK(isLive(lease.value, now) ? Status() : session.remove(leaseCollection(), lease));
    }
    return {};
  });
}

}  // namespace deck
