#include "operators/files/file_order.hpp"

#include "core/values/builders.hpp"
#include "core/values/json.hpp"
#include "operators/security/seal.hpp"

namespace deck {
namespace {

constexpr std::string_view purpose = "file";

}  // namespace

std::string sealOrder(const FileOrder& order, Instant expiry, std::string_view secret) {
  Arena arena;
  const Size box = order.box.value_or(Size());
  const Value sealed = makeObject(arena, {{"id", Value::string(order.id)},
                                          {"name", Value::string(order.name)},
                                          {"type", Value::string(order.type)},
                                          {"width", Value::integer(box.width)},
                                          {"height", Value::integer(box.height)},
                                          {"download", Value::boolean(order.isDownload)},
                                          {"until", Value::integer(expiry.time_since_epoch().count())}});
  return seal(toJson(sealed), secret, purpose);
}

std::optional<FileOrder> unsealOrder(std::string_view token, Instant now, std::string_view secret) {
  const std::optional<std::string> json = unseal(token, secret, purpose);
  if (!json) {
    return std::nullopt;
  }
  Arena arena;
  const Value sealed = parseStored(arena, *json);
  if (sealed.get("until").asInteger() <= now.time_since_epoch().count()) {
    return std::nullopt;
  }
  const auto text = [&](std::string_view key) { return std::string(sealed.get(key).asString()); };
  const Size box{static_cast<int>(sealed.get("width").asInteger()),
                 static_cast<int>(sealed.get("height").asInteger())};
  return FileOrder{text("id"), text("name"), text("type"), box.width > 0 ? std::optional(box) : std::nullopt,
                   sealed.get("download").isTruthy()};
}

}  // namespace deck
