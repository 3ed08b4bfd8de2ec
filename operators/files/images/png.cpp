#include <png.h>

#include <memory>

#include "operators/files/images/picture.hpp"

namespace deck {
namespace {

std::string_view exifIn(std::string_view file) {
  // Beside its data, a chunk has a length, a name and a checksum.
  constexpr std::size_t frame = 12;
  for (std::size_t at = 8; at + frame <= file.size(); at += frame + numberAt(file, at, 4)) {
    if (file.substr(at + 4, 4) == "eXIf") {
      return file.substr(at + 8, numberAt(file, at, 4));
    }
  }
  return {};
}

}  // namespace

Result<DecodedImage> decodePng(std::string_view file) {
  png_image png{.version = PNG_IMAGE_VERSION};
  const std::unique_ptr<png_image, void (*)(png_imagep)> freed(&png, png_image_free);
  if (png_image_begin_read_from_memory(&png, file.data(), file.size()) == 0) {
    return undecodable("it is a damaged PNG");
  }
  DecodedImage image{.whole = {static_cast<int>(png.width), static_cast<int>(png.height)},
                     .exif = exifIn(file)};
  DECK_CHECK(image.picture.allocate(image.whole, mostPixels));
  png.format = PNG_FORMAT_RGBA;
  png.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
  if (png_image_finish_read(&png, nullptr, image.picture.bytes(), 0, nullptr) == 0) {
    return undecodable("it is a damaged PNG");
  }
  return image;
}

Result<std::string> encodePng(const Picture& picture) {
  png_image png{.version = PNG_IMAGE_VERSION,
                .width = static_cast<png_uint_32>(picture.size.width),
                .height = static_cast<png_uint_32>(picture.size.height),
                .format = PNG_FORMAT_RGBA};
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
  std::string file(size, '\0');
  if (png_image_write_to_memory(&png, file.data(), &size, 0, picture.bytes(), 0, nullptr) == 0) {
    return executionError("a PNG can't be encoded");
  }
  file.resize(size);
  return file;
}

}  // namespace deck
