#pragma once

#include "runtime/executor/deploying/deployment.hpp"

namespace deck {

// What the console's page asks for. None of it shows a hidden field or a secret of the config.

/// The routes and the jobs as they are written, and the collections.
Value overviewOf(Arena& arena, const Deployment& deployment);

/// Runs `{method, path, headers?, body?}` for real, and gives its answer and each of its steps.
Result<Value> traceRequest(Arena& arena, const Deployment& deployment, Value request);

/// The stored jobs of `{name}`.
Result<Value> browseJobs(Arena& arena, const Deployment& deployment, Value request);

/// One page of `{collection, filter?, offset?}`, where the filter is a filter expression.
Result<Value> browseCollection(Arena& arena, const Deployment& deployment, Value request);

}  // namespace deck
