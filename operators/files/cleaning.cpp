#include "operators/files/cleaning.hpp"

#include <algorithm>

#include "core/tasks/task.hpp"
#include "core/values/builders.hpp"
#include "operators/files/sweep.hpp"
#include "operators/outside/enqueueing.hpp"
#include "providers/files/file_records.hpp"
#include "providers/jobs/leases.hpp"

namespace deck {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view deletionJob = "$deleteFiles";
constexpr std::string_view sweepJob = "$sweepFiles";
constexpr std::size_t mostAtOnce = 100;

Result<bool> isBackupRunning(Context& context) {
  context.rest();
  DECK_TRY(const Leases leases, readLeases(context.session(), currentInstant()));
  return std::ranges::any_of(leases.live,
                             [](const std::string& id) { return id.starts_with(backupLeasePrefix); });
}

/// Takes those of the files that are still in the state `from` to the next.
Status advance(Context& context, std::span<const FileRecord> seen, FileState from, FileState to) {
  return context.transact([&]() -> Status {
    Arena arena;
    FileRecords records(context.session(), arena);
    for (const FileRecord& old : seen) {
      DECK_TRY(std::optional<FileRecord> record, records.find(old.id));
      if (record && record->state == from) {
        record->state = to;
        record->since = context.environment().now();
        DECK_CHECK(records.save(*record));
      }
    }
    return {};
  });
}

Status deleteUnheld(const JobDefinition& self, Context& context) {
  for (Arena arena;; arena.reset()) {
    checkpoint();
    FileRecords records(context.session(), arena);
    DECK_TRY(const std::vector<FileRecord> doomed, records.list(FileState::doomed, mostAtOnce));
    DECK_TRY(const std::vector<FileRecord> unheld, records.list(FileState::unheld, mostAtOnce));
    if (doomed.empty() && unheld.empty()) {
      return {};
    }
    context.rest();
    for (const FileRecord& record : doomed) {
      DECK_CHECK(removeWholly(*context.environment().files, record.id));
    }
    DECK_CHECK(advance(context, doomed, FileState::doomed, FileState::gone));
    // A backup that begins after this look can't have those that were unheld before it.
    DECK_TRY(const bool hasToWait, isBackupRunning(context));
    if (hasToWait) {
      return enqueue(context, self, {.due = context.environment().now() + 2s, .key = Value::boolean(true)})
          .takeFailure();
    }
    DECK_CHECK(advance(context, unheld, FileState::unheld, FileState::doomed));
  }
}

JobDefinition& define(Program& program, std::string_view name, std::function<Status(Context&)> work) {
  JobDefinition& job = program.outside->define(program, std::string(name));
  job.timeout = 6h;
  // No `concurrency`, with which a killed node's run would hold up the others.
  job.workers = 1;
  job.pipeline = makeExpression(program.arena, [work = std::move(work)](Context& context) -> Result<Value> {
    DECK_CHECK(work(context));
    return Value();
  });
  return job;
}

}  // namespace

void useFiles(Program& program) {
  if (std::exchange(program.outside->files.areUsed, true)) {
    return;
  }
  addFileCollection(program.catalog);
  const auto deleteAll = [&outside = *program.outside](Context& context) {
    return deleteUnheld(*outside.findJob(deletionJob), context);
  };
  define(program, deletionJob, deleteAll);
  JobDefinition& sweep = define(program, sweepJob, [deleteAll](Context& context) -> Status {
    DECK_CHECK(sweepStore(context));
    return deleteAll(context);
  });
  sweep.scheduleText = "1d";
  sweep.schedule = Schedule::parse(sweep.scheduleText, {}).take();
}

bool cleansFiles(std::string_view job) {
  return job == deletionJob || job == sweepJob;
}

Status orderDeletion(const Program& program, Context& context) {
  return enqueue(context, *program.outside->findJob(deletionJob), {}).takeFailure();
}

Status orderSweep(const Program& program, Context& context) {
  return enqueue(context, *program.outside->findJob(sweepJob), {.key = Value::boolean(true)}).takeFailure();
}

Status discardUnlessStored(Context& context, Upload& upload) {
  DECK_TRY(const bool isStray, upload.wasOffered ? condemnIfUnknown(context, upload.id) : true);
  // To free a large file takes a while.
  DECK_CHECK(awaitDisk([&] {
    upload.draft.reset();
    return Status();
  }));
  return isStray && upload.mayBeStored ? context.environment().files->remove(upload.id) : Status();
}

}  // namespace deck
