#pragma once

#include <string>
#include <vector>

#include "operators/compiler/call.hpp"
#include "operators/formats/url_parts.hpp"
#include "operators/outside/network.hpp"

namespace deck {

/// The parameters that say where a call goes: `service`, and `path` or `url`, and perhaps `query`.
class ServiceTarget {
 public:
  static std::vector<Key> keys();

  explicit ServiceTarget(Call& call);

  /// Null where the config has a mistake.
  const Service* service() const { return service_; }
  /// What data has a say in: the whole URL for any public host, and else what follows the service's own.
  Result<std::string> operator()(Context& context) const;

 private:
  const Service* service_;
  Expression url_;
  UrlParts parts_;
};

/// A call with the service's URL and headers. `target` is what a ServiceTarget has given.
Result<HttpCall> callTo(Context& context, const Service& service, std::string_view method,
                        std::string_view target);

/// Each member replaces the headers of its name. An array repeats one, and null leaves it out.
Status setHeaders(HttpCall& call, Value object);
/// Reports what is wrong with those that are written out.
void checkWrittenHeaders(Diagnostics& diagnostics, const Node& headers);

}  // namespace deck
