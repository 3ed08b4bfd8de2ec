#include "operators/files/images/picture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text/scan.hpp"

namespace deck {
namespace {

/// From 1, which is upright, to 8. From 5 on, the rows are columns.
std::uint32_t orientationIn(std::string_view exif) {
  constexpr std::uint32_t orientationTag = 0x112;
  constexpr std::size_t entryBytes = 12;
  skipPrefix(exif, {"Exif\0\0", 6});
  const bool isBigEndian = exif.starts_with("MM");
  const std::size_t directory = numberAt(exif, 4, 4, isBigEndian);
  const std::size_t entries = numberAt(exif, directory, 2, isBigEndian);
  for (std::size_t i = 0; i < entries; ++i) {
    const std::size_t entry = directory + 2 + i * entryBytes;
    if (numberAt(exif, entry, 2, isBigEndian) == orientationTag) {
      const std::uint32_t orientation = numberAt(exif, entry + 8, 2, isBigEndian);
      return orientation >= 1 && orientation <= 8 ? orientation : 1;
    }
  }
  return 1;
}

Size transposedIf(bool isTransposed, Size size) {
  return isTransposed ? Size{size.height, size.width} : size;
}

Size fitted(Size size, Size box) {
  const double factor = std::min({1.0, 1.0 * box.width / size.width, 1.0 * box.height / size.height});
  const auto side = [&](int length) { return std::max(1, static_cast<int>(std::lround(length * factor))); };
  return {side(size.width), side(size.height)};
}

Picture upright(const Picture& stored, std::uint32_t orientation) {
  const bool isTransposed = orientation >= 5;
  const bool mirrorsColumns = orientation == 2 || orientation == 3 || orientation >= 7;
  const bool mirrorsRows = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  const auto [width, height] = stored.size;
  Picture turned{transposedIf(isTransposed, stored.size)};
  turned.pixels.reserve(stored.pixels.size());
  for (int y = 0; y < turned.size.height; ++y) {
    for (int x = 0; x < turned.size.width; ++x) {
      const auto [across, down] = transposedIf(isTransposed, {x, y});
      const int place =
          (mirrorsRows ? height - 1 - down : down) * width + (mirrorsColumns ? width - 1 - across : across);
      turned.pixels.push_back(stored.pixels[static_cast<std::size_t>(place)]);
    }
  }
  return turned;
}

}  // namespace

Status Picture::allocate(Size wanted, std::int64_t most) {
  const std::int64_t count = std::int64_t{wanted.width} * wanted.height;
  if (count <= 0 || count > most) {
    return undecodable(count <= 0 ? "it is empty" : fmt::format("it has more than {} pixels", most));
  }
  size = wanted;
  pixels.resize(static_cast<std::size_t>(count));
  return {};
}

Error undecodable(std::string_view why) {
  return {ErrorKind::validation, 422, fmt::format("this file has no thumbnail, because {}", why)};
}

std::uint32_t numberAt(std::string_view bytes, std::size_t place, std::size_t size, bool isBigEndian) {
  std::uint32_t number = 0;
  for (std::size_t i = 0; i < size && place + size <= bytes.size(); ++i) {
    number = number << 8 | bytesOf(bytes)[place + (isBigEndian ? i : size - 1 - i)];
  }
  return number;
}

bool canShrink(std::string_view type) {
  return type == "image/jpeg" || type == "image/png" || type == "image/webp";
}

Result<std::string> shrinkImage(std::string_view file, std::string_view type, Size box) {
  const bool isJpeg = type == "image/jpeg";
  const bool isPng = type == "image/png";
  DECK_TRY(DecodedImage image, isJpeg ? decodeJpeg(file, std::max(box.width, box.height))
                                      : (isPng ? decodePng : decodeWebp)(file));
  const std::uint32_t orientation = orientationIn(image.exif);
  DECK_TRY(const Picture small,
           scaled(std::move(image.picture), fitted(image.whole, transposedIf(orientation >= 5, box))));
  const Picture turned = upright(small, orientation);
  return isJpeg ? encodeJpeg(turned) : (isPng ? encodePng : encodeWebp)(turned);
}

}  // namespace deck
