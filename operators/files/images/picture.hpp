#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "providers/files/file_rules.hpp"

namespace deck {

// Everything here computes for long on the calling thread. What can't be decoded is an error with status 422.

struct Picture {
  std::uint8_t* bytes() { return reinterpret_cast<std::uint8_t*>(pixels.data()); }
  const std::uint8_t* bytes() const { return reinterpret_cast<const std::uint8_t*>(pixels.data()); }
  /// Makes room for the pixels, unless they are more than `most`.
  Status allocate(Size wanted, std::int64_t most);

  Size size;
  /// Row by row, each with the bytes red, green, blue and alpha.
  std::vector<std::uint32_t> pixels;
};

struct DecodedImage {
  /// It may be smaller than the image, but no smaller than was asked for.
  Picture picture;
  Size whole;
  /// Its EXIF block, or nothing. It points into the file.
  std::string_view exif;
};

/// For the formats that are decoded whole.
inline constexpr std::int64_t mostPixels = 32'000'000;
inline constexpr int lossyQuality = 85;

Error undecodable(std::string_view why);
inline const std::uint8_t* bytesOf(std::string_view file) {
  return reinterpret_cast<const std::uint8_t*>(file.data());
}
/// The unsigned number in so many bytes at that place; 0 past the end.
std::uint32_t numberAt(std::string_view bytes, std::size_t place, std::size_t size, bool isBigEndian = true);

Result<DecodedImage> decodeJpeg(std::string_view file, int longestSide);
Result<DecodedImage> decodePng(std::string_view file);
Result<DecodedImage> decodeWebp(std::string_view file);
// None of these writes any metadata.
Result<std::string> encodeJpeg(const Picture& picture);
Result<std::string> encodePng(const Picture& picture);
Result<std::string> encodeWebp(const Picture& picture);

Result<Picture> scaled(Picture picture, Size size);

/// Whether shrinkImage() takes that media type.
bool canShrink(std::string_view type);
/// The image in its own format, turned as its EXIF says, and no larger than the box.
Result<std::string> shrinkImage(std::string_view file, std::string_view type, Size box);

}  // namespace deck
