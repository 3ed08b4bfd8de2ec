#include "runtime/executor/replies/stored_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/text/utf8.hpp"
#include "operators/files/file_types.hpp"
#include "operators/files/thumbnails.hpp"
#include "runtime/executor/replies/file_reply.hpp"
#include "runtime/executor/replies/reply_writer.hpp"

namespace deck {
namespace {

/// RFC 6266: the name in plain ASCII for any client, and exactly for those that know `filename*`.
std::string dispositionOf(std::string_view name, bool isInline) {
  std::string plain;
  for (std::string_view rest = name; !rest.empty();) {
    const char32_t one = takeCodePoint(rest);
    const bool isSafe = one >= ' ' && one <= '~' && !isOneOf(static_cast<char>(one), "\"\\/%;");
    plain += isSafe ? static_cast<char>(one) : '_';
  }
  return fmt::format(R"({}; filename="{}"{})", isInline ? "inline" : "attachment", plain,
                     plain == name ? "" : "; filename*=UTF-8''" + percentEncode(name));
}

/// A page of the app could be made to load a script or a style sheet, whatever its disposition.
std::string servedType(std::string_view type) {
  const bool isPlain =
      std::ranges::all_of(type, [](char one) { return isAsciiLetterOrDigit(one) || isOneOf(one, "/.+-_"); });
  if (type.empty() || !isPlain || type == "text/css" || type.find("script") != std::string_view::npos) {
    return std::string(unknownType);
  }
  return fmt::format("{}{}", type, type == "text/plain" ? "; charset=utf-8" : "");
}

}  // namespace

Status sendStoredFile(const Environment& environment, const FileOrder& order, const Request& request,
                      Reply& reply) {
  DECK_TRY(std::optional<FilePart> file,
           environment.files ? openOrdered(*environment.files, order) : std::optional<FilePart>());
  if (!file) {
    writeProblem(404, "there is no such file", reply);
    return {};
  }
  reply.clear();
  reply.headers = {{"Cache-Control", "private, no-cache"}, {"X-Content-Type-Options", "nosniff"}};
  replyWithFile(std::move(*file), "", fmt::format(R"("{}")", storedNameOf(order)), request, reply);
  if (!reply.file) {
    return {};
  }
  reply.headers.push_back({"Content-Type", servedType(order.type)});
  reply.headers.push_back(
      {"Content-Disposition", dispositionOf(order.name, !order.isDownload && isSafeInline(order.type))});
  // Browsers don't show a PDF in a sandbox.
  if (order.type != "application/pdf") {
    reply.headers.push_back({"Content-Security-Policy", "sandbox"});
  }
  return {};
}

}  // namespace deck
