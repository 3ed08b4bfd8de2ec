#include "providers/query/geo.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/text/regex.hpp"
#include "core/text/text.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

constexpr double earthRadius = 6'371'008.8;
constexpr double radiansPerDegree = std::numbers::pi / 180;

double haversine(double degrees) {
  return std::pow(std::sin(degrees * radiansPerDegree / 2), 2);
}

}  // namespace

std::optional<double> numberIn(Value value) {
  // Every provider's index has to be able to read it too.
  static const Regex hugeExponent = *Regex::compile(R"([eE][-+]?0*[1-9]\d{3})");
  const bool isText =
      value.isString() && value.asString().size() <= 1000 && !hugeExponent.isFoundIn(value.asString());
  const Value number = isText ? parseNumber(trimAscii(value.asString())) : value;
  return number.isNumber() ? std::optional(number.asDouble()) : std::nullopt;
}

std::optional<GeoPoint> pointOf(Value place) {
  const std::optional<double> lat = numberIn(place.get("lat"));
  const std::optional<double> lng = numberIn(place.get("lng"));
  if (!lat || !lng || std::abs(*lat) > 90 || std::abs(*lng) > 180) {
    return std::nullopt;
  }
  return GeoPoint{*lat, *lng};
}

double distance(GeoPoint from, GeoPoint to) {
  const double cosines = std::cos(from.lat * radiansPerDegree) * std::cos(to.lat * radiansPerDegree);
  const double sum = haversine(to.lat - from.lat) + cosines * haversine(to.lng - from.lng);
  return 2 * earthRadius * std::asin(std::sqrt(std::min(sum, 1.0)));
}

std::vector<GeoBox> boxesAround(const GeoCircle& circle) {
  constexpr double roundingMargin = 1e-6;
  const double reach = circle.radius / earthRadius / radiansPerDegree + roundingMargin;
  const double south = circle.centre.lat - reach;
  const double north = circle.centre.lat + reach;
  if (south <= -90 || north >= 90) {
    return {{std::max(south, -90.0), std::min(north, 90.0), -180, 180}};
  }
  const double sine = std::sin(reach * radiansPerDegree) / std::cos(circle.centre.lat * radiansPerDegree);
  const double spread = std::asin(std::min(sine, 1.0)) / radiansPerDegree + roundingMargin;
  const double west = circle.centre.lng - spread;
  const double east = circle.centre.lng + spread;
  if (west <= -180) {
    return {{south, north, -180, east}, {south, north, west + 360, 180}};
  }
  if (east >= 180) {
    return {{south, north, -180, east - 360}, {south, north, west, 180}};
  }
  return {{south, north, west, east}};
}

}  // namespace deck
