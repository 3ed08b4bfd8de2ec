#include "operators/files/upload.hpp"

#include "core/values/builders.hpp"

namespace deck {

Value Upload::toValue(Arena& arena) const {
  return makeObject(arena, {{"id", Value::string(id)},
                            {"name", Value::string(name)},
                            {"type", Value::string(type)},
                            {"size", Value::count(size)}});
}

}  // namespace deck
