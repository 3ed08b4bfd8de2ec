#include "runtime/executor/replies/media_types.hpp"

#include <map>

#include "core/text/content_type.hpp"
#include "core/text/text.hpp"
#include "core/values/number.hpp"

namespace deck {
namespace {

/// Extensions, and their type.
constexpr std::pair<std::string_view, std::string_view> typesByExtensions[] = {
    {"html htm", "text/html; charset=utf-8"},
    {"css", "text/css; charset=utf-8"},
    {"js mjs cjs", "text/javascript; charset=utf-8"},
    {"txt log", "text/plain; charset=utf-8"},
    {"md", "text/markdown; charset=utf-8"},
    {"csv", "text/csv; charset=utf-8"},
    {"tsv", "text/tab-separated-values; charset=utf-8"},
    {"vtt", "text/vtt; charset=utf-8"},
    {"ics", "text/calendar; charset=utf-8"},
    {"vcf", "text/vcard; charset=utf-8"},
    {"json map", "application/json"},
    {"jsonld", "application/ld+json"},
    {"geojson", "application/geo+json"},
    {"jsonl ndjson", "application/x-ndjson"},
    {"webmanifest", "application/manifest+json"},
    {"xml xsl", "application/xml"},
    {"xhtml", "application/xhtml+xml"},
    {"rss", "application/rss+xml"},
    {"atom", "application/atom+xml"},
    {"yaml yml", "application/yaml"},
    {"toml", "application/toml"},
    {"pdf", "application/pdf"},
    {"rtf", "application/rtf"},
    {"epub", "application/epub+zip"},
    {"doc", "application/msword"},
    {"xls", "application/vnd.ms-excel"},
    {"ppt", "application/vnd.ms-powerpoint"},
    {"docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"},
    {"xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
    {"pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation"},
    {"odt", "application/vnd.oasis.opendocument.text"},
    {"ods", "application/vnd.oasis.opendocument.spreadsheet"},
    {"wasm", "application/wasm"},
    {"bin", "application/octet-stream"},
    {"zip", "application/zip"},
    {"gz tgz", "application/gzip"},
    {"tar", "application/x-tar"},
    {"7z", "application/x-7z-compressed"},
    {"apk", "application/vnd.android.package-archive"},
    {"srt", "application/x-subrip"},
    {"m3u8", "application/vnd.apple.mpegurl"},
    {"mpd", "application/dash+xml"},
    {"svg", "image/svg+xml"},
    {"png", "image/png"},
    {"apng", "image/apng"},
    {"jpg jpeg", "image/jpeg"},
    {"gif", "image/gif"},
    {"webp", "image/webp"},
    {"avif", "image/avif"},
    {"heic", "image/heic"},
    {"heif", "image/heif"},
    {"jxl", "image/jxl"},
    {"bmp", "image/bmp"},
    {"tif tiff", "image/tiff"},
    {"ico", "image/x-icon"},
    {"woff", "font/woff"},
    {"woff2", "font/woff2"},
    {"ttf", "font/ttf"},
    {"otf", "font/otf"},
    {"eot", "application/vnd.ms-fontobject"},
    {"mp3", "audio/mpeg"},
    {"m4a m4b", "audio/mp4"},
    {"aac", "audio/aac"},
    {"flac", "audio/flac"},
    {"ogg oga opus", "audio/ogg"},
    {"weba", "audio/webm"},
    {"wav", "audio/wav"},
    {"mid midi", "audio/midi"},
    {"mp4 m4v", "video/mp4"},
    {"m4s", "video/iso.segment"},
    {"mov", "video/quicktime"},
    {"webm", "video/webm"},
    {"ogv", "video/ogg"},
    {"mkv", "video/x-matroska"},
    {"avi", "video/x-msvideo"},
    {"mpg mpeg", "video/mpeg"},
    {"ts", "video/mp2t"},
    {"3gp", "video/3gpp"},
    {"glb", "model/gltf-binary"},
    {"gltf", "model/gltf+json"},
};

bool hasZeroQuality(std::string_view range) {
  const Value quality = parseNumber(parameterOf(range, "q"));
  return quality.isNumber() && quality.asDouble() == 0;
}

}  // namespace

std::string_view typeOfFile(std::string_view name) {
  // Apple asks for this one file without an extension.
  if (name == "apple-app-site-association") {
    return "application/json";
  }
  const std::size_t dot = name.rfind('.');
  const std::string extension = dot == std::string_view::npos ? "" : asciiLower(name.substr(dot + 1));
  for (auto [known, type] : typesByExtensions) {
    while (!known.empty()) {
      if (takeUntil(known, ' ') == extension) {
        return type;
      }
    }
  }
  return {};
}

HtmlAcceptance acceptanceOfHtml(std::string_view accept) {
  std::map<std::string, bool, std::less<>> isWanted;
  for (const std::string_view range : split(accept.empty() ? "*/*" : accept, ',')) {
    isWanted[mediaTypeOf(range)] = !hasZeroQuality(range);
  }
  for (const std::string_view range : {"text/html", "text/*", "*/*"}) {
    if (const auto found = isWanted.find(range); found != isWanted.end()) {
      const HtmlAcceptance wanted = range == "text/html" ? HtmlAcceptance::names : HtmlAcceptance::tolerates;
      return found->second ? wanted : HtmlAcceptance::refuses;
    }
  }
  return HtmlAcceptance::refuses;
}

}  // namespace deck
