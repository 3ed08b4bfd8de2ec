#include "runtime/executor/compression/codings.hpp"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <map>
#include <memory>
#include <new>

#include "core/tasks/task.hpp"
#include "core/text/content_type.hpp"
#include "core/text/text.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

constexpr int gzipLevel = 4;
constexpr int zstdLevel = 3;
/// To zlib, that much more asks for gzip's header and trailer.
constexpr int gzipWindowBits = MAX_WBITS + 16;

void setInput(z_stream& stream, std::string_view bytes) {
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
}

void setOutput(z_stream& stream, std::string& text, std::size_t from) {
  stream.next_out = reinterpret_cast<Bytef*>(text.data() + from);
  stream.avail_out = static_cast<uInt>(text.size() - from);
}

/// To set one up takes longer than to pack a small reply, so each thread keeps its own.
struct Deflater {
  Deflater() {
    constexpr int usualMemoryLevel = 8;
    if (deflateInit2(&stream, gzipLevel, Z_DEFLATED, gzipWindowBits, usualMemoryLevel, Z_DEFAULT_STRATEGY) !=
        Z_OK) {
      throw std::bad_alloc();
    }
  }
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;
  ~Deflater() { deflateEnd(&stream); }

  z_stream stream{};
};

std::string packGzip(std::string_view bytes) {
  thread_local Deflater deflater;
  z_stream& stream = deflater.stream;
  deflateReset(&stream);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  setInput(stream, bytes);
  setOutput(stream, packed, 0);
  if (deflate(&stream, Z_FINISH) != Z_STREAM_END) {
    throw std::bad_alloc();
  }
  packed.resize(stream.total_out);
  return packed;
}

std::string packZstd(std::string_view bytes) {
  thread_local const std::unique_ptr<ZSTD_CCtx, std::size_t (*)(ZSTD_CCtx*)> state(ZSTD_createCCtx(),
                                                                                   ZSTD_freeCCtx);
  if (!state) {
    throw std::bad_alloc();
  }
  std::string packed(ZSTD_compressBound(bytes.size()), '\0');
  const std::size_t size =
      ZSTD_compressCCtx(state.get(), packed.data(), packed.size(), bytes.data(), bytes.size(), zstdLevel);
  if (ZSTD_isError(size) != 0) {
    throw std::bad_alloc();
  }
  packed.resize(size);
  return packed;
}

}  // namespace

std::string_view nameOf(Coding coding) {
  constexpr std::array<std::string_view, 3> names = {"identity", "gzip", "zstd"};
  return names.at(static_cast<std::size_t>(coding));
}

Coding chooseCoding(std::string_view accepted) {
  std::map<std::string, double, std::less<>> qualities;
  while (!accepted.empty()) {
    const std::string_view entry = takeUntil(accepted, ',');
    const Value quality = parseNumber(parameterOf(entry, "q"));
    qualities[mediaTypeOf(entry)] = quality.isNumber() ? quality.asDouble() : 1;
  }
  const auto qualityOf = [&](std::string_view name, double unnamed) {
    const auto found = qualities.find(name);
    return found == qualities.end() ? unnamed : found->second;
  };
  // A client that takes anything is likelier to mean gzip.
  const double gzip = qualityOf("gzip", qualityOf("x-gzip", qualityOf("*", 0)));
  const double zstd = qualityOf("zstd", gzip > 0 ? 0 : qualityOf("*", 0));
  if (const double best = std::max(gzip, zstd); best <= 0 || best < qualityOf("identity", 0)) {
    return Coding::identity;
  }
  return zstd >= gzip ? Coding::zstd : Coding::gzip;
}

std::string pack(std::string_view bytes, Coding coding) {
  return coding == Coding::gzip ? packGzip(bytes) : packZstd(bytes);
}

Result<std::string> unpackGzip(std::string_view packed, std::size_t most, MemoryClaim& claim) {
  constexpr std::size_t step = std::size_t{64} << 10;
  z_stream stream{};
  if (inflateInit2(&stream, gzipWindowBits) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_streamp)> ended(&stream, inflateEnd);
  std::string text;
  for (bool isWhole = false; !isWhole && text.size() < most; checkpoint()) {
    const std::size_t before = text.size();
    claim.raiseTo(2 * before + step);
    text.resize(std::min(before + step, most));
    const std::string_view piece = packed.substr(0, step);
    setInput(stream, piece);
    setOutput(stream, text, before);
    const int state = inflate(&stream, Z_NO_FLUSH);
    if (state != Z_OK && state != Z_STREAM_END) {
      return validationError("the body is no whole gzip, though its Content-Encoding says so");
    }
    text.resize(text.size() - stream.avail_out);
    packed.remove_prefix(piece.size() - stream.avail_in);
    if (state == Z_STREAM_END) {
      // Several may follow each other.
      inflateReset(&stream);
      isWhole = packed.empty();
    }
  }
  return text;
}

}  // namespace deck
