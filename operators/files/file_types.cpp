#include "operators/files/file_types.hpp"

#include <algorithm>
#include <map>

#include "core/text/content_type.hpp"
#include "core/text/regex.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

using namespace std::string_view_literals;

struct Signature {
  /// A `?` stands for any byte.
  std::string_view start;
  std::string_view type;
  /// The starts of other types, with spaces between them, whose files begin alike. For those the declaration
  /// is believed.
  std::string_view kin;
};

constexpr std::string_view zipped =
    "application/vnd.openxmlformats application/vnd.oasis.opendocument application/vnd.ms- "
    "application/vnd.apple. "
    "application/epub+zip application/java-archive application/vnd.android.package-archive";

constexpr Signature signatures[] = {
    {"\x89PNG\r\n\x1A\n", "image/png"},
    {"\xFF\xD8\xFF", "image/jpeg"},
    {"GIF87a", "image/gif"},
    {"GIF89a", "image/gif"},
    {"RIFF????WEBP", "image/webp"},
    {"BM????\0\0\0\0"sv, "image/bmp"},
    {"II*\0"sv, "image/tiff", "image/x-"},
    {"MM\0*"sv, "image/tiff", "image/x-"},
    {"\0\0\1\0"sv, "image/x-icon", "image/vnd.microsoft.icon"},
    {"\0\0\0\x0CJXL "sv, "image/jxl"},
    {"\xFF\x0A", "image/jxl"},
    {"\0\0??ftypavi"sv, "image/avif"},
    {"\0\0??ftyphei"sv, "image/heic", "image/heif"},
    {"\0\0??ftypmif1"sv, "image/heif", "image/heic image/avif"},
    {"\0\0??ftypM4A"sv, "audio/mp4", "audio/x-m4a"},
    {"\0\0??ftypqt"sv, "video/quicktime"},
    {"\0\0??ftyp"sv, "video/mp4", "audio/mp4 audio/x-m4a video/3gpp"},
    {"\x1A\x45\xDF\xA3", "video/webm", "audio/webm video/x-matroska"},
    {"RIFF????AVI ", "video/x-msvideo"},
    {"RIFF????WAVE", "audio/wav"},
    {"OggS\0"sv, "audio/ogg", "video/ogg"},
    {"fLaC", "audio/flac"},
    {"ID3\2", "audio/mpeg"},
    {"ID3\3", "audio/mpeg", "audio/aac audio/flac"},
    {"ID3\4", "audio/mpeg", "audio/aac audio/flac"},
    {"\xFF\xFB", "audio/mpeg"},
    {"\xFF\xFA", "audio/mpeg"},
    {"\xFF\xF3", "audio/mpeg"},
    {"\xFF\xF2", "audio/mpeg"},
    {"\xFF\xE3", "audio/mpeg"},
    {"\xFF\xF1", "audio/aac"},
    {"\xFF\xF9", "audio/aac"},
    {"%PDF-", "application/pdf"},
    {"PK\3\4", "application/zip", zipped},
    {"PK\5\6", "application/zip"},
    {"\xD0\xCF\x11\xE0", "application/x-ole-storage", "application/msword application/vnd.ms-"},
    {"\x1F\x8B\x08", "application/gzip"},
    {"7z\xBC\xAF", "application/x-7z-compressed"},
    {"Rar!\x1A\x07", "application/vnd.rar"},
    {"\x7F\x45LF", "application/x-executable"},
    {"MZ?\0"sv, "application/vnd.microsoft.portable-executable"},
    {"\0asm"sv, "application/wasm"},
};

bool startsAs(std::string_view file, std::string_view pattern) {
  return std::ranges::equal(file.substr(0, pattern.size()), pattern,
                            [](char byte, char wanted) { return wanted == '?' || byte == wanted; });
}

bool isKin(const Signature& signature, std::string_view type) {
  return !signature.kin.empty() &&
         std::ranges::any_of(split(signature.kin, ' '),
                             [&](std::string_view start) { return type.starts_with(start); });
}

bool hasSignature(std::string_view type) {
  // Windows says this of CSV files too.
  return type != "application/vnd.ms-excel" &&
         std::ranges::any_of(signatures, [&](const Signature& signature) {
           return signature.type == type || isKin(signature, type);
         });
}

bool isMedia(std::string_view type) {
  return type.starts_with("image/") || type.starts_with("audio/") || type.starts_with("video/");
}

}  // namespace

std::string judgeType(std::string_view start, std::string_view declared) {
  static const Regex wellFormed = *Regex::compile(R"([\w.+-]{1,60}/[\w.+-]{1,120})");
  std::string type = canonicalType(mediaTypeOf(declared));
  if (!wellFormed.matchesAll(type)) {
    const bool isText = type.empty() && start.find('\0') == std::string_view::npos;
    type = isText ? "text/plain" : unknownType;
  }
  for (const Signature& signature : signatures) {
    if (startsAs(start, signature.start)) {
      return isKin(signature, type) ? type : std::string(signature.type);
    }
  }
  // Otherwise any file would pass for `image/*`, under a name that has no signature here.
  const bool isUnprovenImage = type.starts_with("image/") && type != "image/svg+xml";
  return hasSignature(type) || isUnprovenImage ? std::string(unknownType) : type;
}

std::string canonicalType(std::string_view type) {
  static const std::map<std::string_view, std::string_view> aliases = {
      {"image/jpg", "image/jpeg"},
      {"image/svg", "image/svg+xml"},
      {"audio/mp3", "audio/mpeg"},
      {"audio/x-wav", "audio/wav"},
      {"application/x-zip-compressed", "application/zip"},
      {"application/x-gzip", "application/gzip"}};
  const auto found = aliases.find(type);
  return std::string(found == aliases.end() ? type : found->second);
}

bool isSafeInline(std::string_view type) {
  return type == "text/plain" || type == "application/pdf" || (isMedia(type) && !type.ends_with("xml"));
}

}  // namespace deck
