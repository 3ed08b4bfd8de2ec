#include "runtime/config/review.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "operators/access/policy.hpp"
#include "runtime/config/collections.hpp"

namespace deck {
namespace {

/// What the read does without the help of an index, or nothing.
std::string_view unservedPart(const Program& program, const DatabaseRead& read) {
  if (!read.sample || !read.searchIndex.empty()) {
    return {};
  }
  Arena arena;
  const Query query = sampleOf(arena, program, read);
  const Plan plan = planQuery(arena, query);
  if (!query.filter.isEverything() && plan.share >= 1) {
    return "filter";
  }
  return plan.kind == Plan::Kind::scan && !query.sort.empty() ? "sort" : "";
}

}  // namespace

void reviewReads(const Program& program, Diagnostics& diagnostics) {
  const std::vector<std::string_view> defined = definedCollections(program.catalog);
  for (const DatabaseRead& read : program.reads) {
    const std::string& name = read.collection->name;
    if (!read.collection->defined) {
      if (!name.empty()) {
        diagnostics.warning(read.place,
                            fmt::format("nothing declares, seeds or inserts into the collection {}{}",
                                        inQuotes(name), didYouMean(name, defined)));
      }
    } else if (const std::string_view part = unservedPart(program, read); !part.empty()) {
      diagnostics.report(Severity::note, read.place,
                         fmt::format("no index serves this {}, so it may read all of {}", part, name));
    }
  }
}

}  // namespace deck
