#include <webp/decode.h>
#include <webp/demux.h>
#include <webp/encode.h>

#include <algorithm>
#include <memory>
#include <new>

#include "operators/files/images/picture.hpp"

namespace deck {
namespace {

std::string_view exifIn(const WebPDemuxer* parts) {
  WebPChunkIterator found{};
  WebPDemuxGetChunk(parts, "EXIF", 1, &found);
  const std::string_view exif(reinterpret_cast<const char*>(found.chunk.bytes), found.chunk.size);
  WebPDemuxReleaseChunkIterator(&found);
  return exif;
}

}  // namespace

// Of an animation, it is the first frame.
Result<DecodedImage> decodeWebp(std::string_view file) {
  const WebPData data{bytesOf(file), file.size()};
  DecodedImage image;
  if (WebPGetInfo(data.bytes, data.size, &image.whole.width, &image.whole.height) == 0) {
    return undecodable("it is a damaged WebP");
  }
  DECK_CHECK(image.picture.allocate(image.whole, mostPixels));
  const std::unique_ptr<WebPAnimDecoder, void (*)(WebPAnimDecoder*)> decoder(
      WebPAnimDecoderNew(&data, nullptr), WebPAnimDecoderDelete);
  WebPAnimInfo canvas{};
  std::uint8_t* frame = nullptr;
  int time = 0;
  if (WebPAnimDecoderGetInfo(decoder.get(), &canvas) == 0 ||
      std::size_t{canvas.canvas_width} * canvas.canvas_height != image.picture.pixels.size() ||
      WebPAnimDecoderGetNext(decoder.get(), &frame, &time) == 0) {
    return undecodable("it is a damaged WebP");
  }
  std::copy_n(frame, 4 * image.picture.pixels.size(), image.picture.bytes());
  image.exif = exifIn(WebPAnimDecoderGetDemuxer(decoder.get()));
  return image;
}

Result<std::string> encodeWebp(const Picture& picture) {
  const auto [width, height] = picture.size;
  std::uint8_t* file = nullptr;
  const std::size_t size = WebPEncodeRGBA(picture.bytes(), width, height, 4 * width, lossyQuality, &file);
  const std::unique_ptr<void, void (*)(void*)> freed(file, WebPFree);
  if (size == 0) {
    return executionError("a WebP can't be encoded");
  }
  return std::string(reinterpret_cast<const char*>(file), size);
}

// libwebp averages areas, weighted by alpha. It minds no other channel's place.
Result<Picture> scaled(Picture picture, Size size) {
  WebPPicture view{};
  WebPPictureInit(&view);
  const std::unique_ptr<WebPPicture, void (*)(WebPPicture*)> freed(&view, WebPPictureFree);
  view.use_argb = 1;
  view.width = view.argb_stride = picture.size.width;
  view.height = picture.size.height;
  view.argb = picture.pixels.data();
  if (WebPPictureRescale(&view, size.width, size.height) == 0) {
    return limitError("there is no memory to scale an image");
  }
  Picture small{size};
  for (std::ptrdiff_t row = 0; row < size.height; ++row) {
    std::copy_n(view.argb + row * view.argb_stride, size.width, std::back_inserter(small.pixels));
  }
  return small;
}

}  // namespace deck
