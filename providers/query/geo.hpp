#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "core/values/value.hpp"

namespace deck {

/// In degrees.
struct GeoPoint {
  double lat = 0;
  double lng = 0;

  bool operator==(const GeoPoint&) const = default;
};

struct GeoCircle {
  GeoPoint centre;
  /// In metres.
  double radius = std::numeric_limits<double>::infinity();
};

struct GeoBox {
  double south;
  double north;
  double west;
  double east;
};

/// Half the way round the earth: no two points are further apart.
inline constexpr double greatestDistance = 20'015'115;

/// A number, or a string that spells one.
std::optional<double> numberIn(Value value);

/// The point of a `{lat, lng}` object, where both are on the globe.
std::optional<GeoPoint> pointOf(Value place);

/// The haversine distance in metres.
double distance(GeoPoint from, GeoPoint to);

/// One box that holds the circle, or two where it crosses the date line. They don't overlap.
std::vector<GeoBox> boxesAround(const GeoCircle& circle);

}  // namespace deck
