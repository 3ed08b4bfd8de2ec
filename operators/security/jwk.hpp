#pragma once

#include <string>

#include "core/values/value.hpp"

namespace deck {

/// The public key of a JSON Web Key (RFC 7517) in PEM. Empty for one that isn't RSA, EC or OKP, or isn't well
/// formed.
std::string pemOfJwk(Value jwk);

}  // namespace deck
