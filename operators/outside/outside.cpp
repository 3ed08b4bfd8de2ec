#include "operators/outside/outside.hpp"

#include <limits>

#include "providers/jobs/job.hpp"

namespace deck {

JobDefinition& Outside::define(Program& program, const std::string& name) {
  const auto [entry, isNew] = jobs.try_emplace(name);
  JobDefinition& job = entry->second;
  if (isNew) {
    job.name = name;
    job.topic = Doorbell::Topics{1} << (jobs.size() % std::numeric_limits<Doorbell::Topics>::digits);
    addJobCollections(program.catalog);
  }
  return job;
}

const JobDefinition* Outside::findJob(std::string_view name) const {
  const auto found = jobs.find(name);
  return found == jobs.end() ? nullptr : &found->second;
}

}  // namespace deck
