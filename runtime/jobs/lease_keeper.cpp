#include "runtime/jobs/lease_keeper.hpp"

#include "core/system/random.hpp"
#include "providers/jobs/leases.hpp"
#include "providers/reads/in_deck.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;

constexpr auto storedLength = 20s;
/// The rest allows for clocks that differ.
constexpr auto safeLength = 15s;
constexpr auto renewedAfter = 3s;

}  // namespace

Status LeaseKeeper::renew() {
  const Task::Clock::time_point start = Task::Clock::now();
  const bool isNew = !lease_ || lease_->hasLapsed();
  const std::shared_ptr<Lease> lease = isNew ? std::make_shared<Lease>(Lease{randomHex(12)}) : lease_;
  DECK_CHECK(
      writeLease(*completed(environment_.database->session()), lease->id, environment_.now() + storedLength));
  // Where it has lapsed meanwhile, other nodes may have taken its jobs.
  if (!lease->hasLapsed()) {
    lease->safeUntil = start + safeLength;
    lease_ = lease;
  }
  return {};
}

Result<std::shared_ptr<const Lease>> LeaseKeeper::current() {
  const Permit turn(turn_);
  if (!lease_ || lease_->safeUntil - Task::Clock::now() < safeLength - renewedAfter) {
    DECK_CHECK(renew());
  }
  while (lease_->hasLapsed()) {
    DECK_CHECK(renew());
  }
  return std::shared_ptr<const Lease>(lease_);
}

Status LeaseKeeper::giveUp() {
  return lease_ ? writeLease(*completed(environment_.database->session()), lease_->id, std::nullopt)
                : Status();
}

}  // namespace deck
