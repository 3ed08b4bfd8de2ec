#include "providers/files/file_rules.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/system/random.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"

namespace deck {
namespace {

Error withStatus(Error error, int status) {
  error.status = status;
  return error;
}

void collect(const Field& field, std::string_view name, Value value, std::vector<HeldFile>& found) {
  if (!field.holdsFile || value.isNothing()) {
    return;
  }
  if (field.file) {
    found.push_back({&field, name, value});
    return;
  }
  for (const Value item : field.items ? value.items() : std::span<const Value>()) {
    collect(*field.items, name, item, found);
  }
  for (const Field& member : field.fields) {
    collect(member, member.name, value.get(member.name), found);
  }
}

}  // namespace

Status FileRules::checkSize(std::string_view field, std::uint64_t size) const {
  if (size <= maxBytes) {
    return {};
  }
  return withStatus(fieldError(field, fmt::format("is larger than {} bytes", maxBytes)), 413);
}

Status FileRules::checkType(std::string_view field, std::string_view type) const {
  const auto fits = [&](std::string_view allowed) {
    return allowed == type || allowed == "*/*" ||
           (allowed.ends_with("/*") && type.starts_with(allowed.substr(0, allowed.size() - 1)));
  };
  if (accept.empty() || std::ranges::any_of(accept, fits)) {
    return {};
  }
  return withStatus(fieldError(field, fmt::format("is {}, but must be {}", type, join(accept, " or "))), 415);
}

std::string newFileId() {
  return randomHex(fileIdLength / 2);
}

bool isFileId(std::string_view text) {
  return text.size() == fileIdLength && std::ranges::all_of(text, isHexDigit);
}

std::string_view HeldFile::id() const {
  const Value written = value.get("id");
  return written.isString() && isFileId(written.asString()) ? written.asString() : "";
}

std::vector<HeldFile> filesIn(const Collection& collection, Value document) {
  std::vector<HeldFile> found;
  collect(collection.document, "", document, found);
  return found;
}

}  // namespace deck
