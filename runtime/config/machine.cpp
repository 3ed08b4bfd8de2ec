#include "runtime/config/machine.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>

#include "core/text/text.hpp"

namespace deck {
namespace {

namespace fs = std::filesystem;

/// The lowest number in a file of that name, from the mount down to the group. In a container the mount may
/// be the group itself.
std::size_t lowestLimit(fs::path folder, const fs::path& group, const char* file, std::size_t lowest) {
  for (const fs::path& step : group) {
    folder /= step.relative_path();
    if (std::size_t limit = 0; std::ifstream(folder / file) >> limit) {
      lowest = std::min(lowest, limit);
    }
  }
  return lowest;
}

}  // namespace

unsigned usableCores() {
  cpu_set_t allowed;
  long cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  long quota = 0;
  long period = 0;
  if (std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period && period > 0) {
    cores = std::min(cores, (quota + period - 1) / period);
  }
  return static_cast<unsigned>(std::max(cores, 1L));
}

std::size_t usableMemory(const fs::path& root) {
  auto bytes =
      static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    std::string_view group = line;
    takeUntil(group, ':');
    // Version 2 has one hierarchy, and names no controller.
    if (const std::string_view controllers = takeUntil(group, ':'); controllers.empty()) {
      bytes = lowestLimit(root / "sys/fs/cgroup", group, "memory.max", bytes);
    } else if (std::ranges::count(split(controllers, ','), "memory") > 0) {
      bytes = lowestLimit(root / "sys/fs/cgroup/memory", group, "memory.limit_in_bytes", bytes);
    }
  }
  return bytes;
}

}  // namespace deck
