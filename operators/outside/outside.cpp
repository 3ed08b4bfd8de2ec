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

std::vector<std::string_view> Outside::startableJobs() const {
  std::vector<std::string_view> names;
  for (const auto& [name, job] : jobs) {
    if (!job.isFedByOperator()) {
      names.emplace_back(name);
    }
  }
  return names;
}

const JobDefinition* Outside::findJob(std::string_view name) const {
  const auto found = jobs.find(name);
  return found == jobs.end() ? nullptr : &found->second;
}

const Service& Outside::authService() {
  constexpr std::size_t largestAnswer = std::size_t{1} << 20;
  const Service own{
      .name = authServiceName, .takesAnyPublicHost = true, .trustsUrls = true, .maxBytes = largestAnswer};
  return services.try_emplace(authServiceName, own).first->second;
}

}  // namespace deck
