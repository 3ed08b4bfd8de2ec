#include <fmt/core.h>
#include <turbojpeg.h>

#include <algorithm>
#include <memory>

#include "operators/files/images/picture.hpp"

namespace deck {
namespace {

/// Higher than for the others, since a JPEG can be decoded smaller.
constexpr std::int64_t mostPixelsOfJpeg = 2 * mostPixels;

struct Destroy {
  void operator()(void* handle) const { tjDestroy(handle); }
};
using Handle = std::unique_ptr<void, Destroy>;

std::string_view exifIn(std::string_view file) {
  constexpr std::uint32_t application1 = 0xFFE1;
  constexpr std::uint32_t startOfScan = 0xFFDA;
  for (std::size_t at = 2; at + 4 <= file.size() && numberAt(file, at, 2) != startOfScan;
       at += 2 + numberAt(file, at + 2, 2)) {
    if (numberAt(file, at, 2) == application1 && file.substr(at + 4).starts_with("Exif")) {
      return file.substr(at + 4, numberAt(file, at + 2, 2));
    }
  }
  return {};
}

/// The inks are stored inverted, so each is the share of light that is left.
void convertFromInks(Picture& picture) {
  constexpr int full = 255;
  for (std::size_t i = 0; i < picture.pixels.size(); ++i) {
    const std::span<std::uint8_t> pixel(picture.bytes() + 4 * i, 4);
    for (std::uint8_t& colour : pixel.first(3)) {
      colour = static_cast<std::uint8_t>(colour * pixel.back() / full);
    }
    pixel.back() = full;
  }
}

}  // namespace

Result<DecodedImage> decodeJpeg(std::string_view file, int longestSide) {
  const Handle decoder(tjInitDecompress());
  DecodedImage image{.exif = exifIn(file)};
  auto& [width, height] = image.whole;
  int subsampling = 0;
  int colours = 0;
  // A flaw that is only a warning also fails the call, but leaves the size.
  tjDecompressHeader3(decoder.get(), bytesOf(file), file.size(), &width, &height, &subsampling, &colours);
  if (width <= 0 || height <= 0) {
    return undecodable("it is a damaged JPEG");
  }
  if (std::int64_t{width} * height > mostPixelsOfJpeg) {
    return undecodable(fmt::format("it has more than {} pixels", mostPixelsOfJpeg));
  }
  tjscalingfactor factor{1, 8};
  while (factor.denom > 1 && std::max(width, height) / factor.denom < longestSide) {
    factor.denom /= 2;
  }
  Picture& picture = image.picture;
  DECK_CHECK(picture.allocate({TJSCALED(width, factor), TJSCALED(height, factor)}, mostPixelsOfJpeg));
  const bool hasInks = colours == TJCS_CMYK || colours == TJCS_YCCK;
  if (tjDecompress2(decoder.get(), bytesOf(file), file.size(), picture.bytes(), picture.size.width, 0,
                    picture.size.height, hasInks ? TJPF_CMYK : TJPF_RGBA, TJFLAG_LIMITSCANS) != 0 &&
      tjGetErrorCode(decoder.get()) == TJERR_FATAL) {
    return undecodable("it is a damaged JPEG");
  }
  if (hasInks) {
    convertFromInks(picture);
  }
  return image;
}

Result<std::string> encodeJpeg(const Picture& picture) {
  const Handle encoder(tjInitCompress());
  const auto [width, height] = picture.size;
  unsigned long size = tjBufSize(width, height, TJSAMP_420);
  std::string file(size, '\0');
  auto* buffer = reinterpret_cast<std::uint8_t*>(file.data());
  if (tjCompress2(encoder.get(), picture.bytes(), width, 0, height, TJPF_RGBA, &buffer, &size, TJSAMP_420,
                  lossyQuality, TJFLAG_NOREALLOC) != 0) {
    return executionError("a JPEG can't be encoded");
  }
  file.resize(size);
  return file;
}

}  // namespace deck
