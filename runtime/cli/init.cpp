#include <fmt/core.h>

#include <algorithm>

#include "core/system/new_file.hpp"
#include "core/text/scan.hpp"
#include "core/text/text.hpp"
#include "core/values/json.hpp"
#include "runtime/cli/commands.hpp"
#include "runtime/config/built_in_files.hpp"
#include "runtime/config/describe/editor_schema.hpp"

namespace deck {
namespace {

namespace fs = std::filesystem;

std::vector<std::string_view> exampleNames() {
  std::vector<std::string_view> names;
  for (const auto& entry : builtInFiles()) {
    if (std::string_view path = entry.first; skipPrefix(path, "examples/") && path.ends_with("/deck.json")) {
      names.push_back(takeUntil(path, '/'));
    }
  }
  return names;
}

Status writeNew(const fs::path& path, std::string_view content) {
  if (std::error_code failure; !fs::create_directories(path.parent_path(), failure) && failure) {
    return executionError(fmt::format("can't make the folder {}: {}; name a place that you may write to",
                                      path.parent_path().string(), failure.message()));
  }
  DECK_TRY(const auto file, NewFile::create(path, NewFile::Readers::everyone, false));
  DECK_CHECK(file->write(content));
  return file->finish();
}

}  // namespace

Status initCommand(const Invocation& invocation) {
  if (invocation.example && std::ranges::count(exampleNames(), *invocation.example) == 0) {
    return validationError(unknownName("example", *invocation.example, exampleNames()));
  }
  const fs::path folder = invocation.file.empty() ? "." : invocation.file;
  const std::string source =
      invocation.example ? "examples/" + *invocation.example + "/" : "configs/starter/";
  std::map<fs::path, std::string> files;
  for (const auto& [name, content] : builtInFiles()) {
    if (name.starts_with(source)) {
      files[folder / name.substr(source.size())] = content;
      DECK_CHECK(refuseExisting(folder / name.substr(source.size()), "name another folder"));
    }
  }

  Arena arena;
  const std::map<fs::path, std::string> comforts = {
      {folder / "deck.schema.json",
       toPrettyJson(editorSchema(arena, invocation.extensions.operators)) + "\n"},
      {folder / ".vscode/settings.json", std::string(builtInFiles().at("configs/editor-settings.json"))},
      {folder / ".gitignore", "*.db\n*.db-shm\n*.db-wal\n*.files/\noutbox/\n"},
  };
  std::ranges::copy_if(comforts, std::inserter(files, files.end()),
                       [](const auto& file) { return refuseExisting(file.first, "").ok(); });
  for (const auto& [path, content] : files) {
    DECK_CHECK(writeNew(path, content));
  }
  fmt::print("Wrote {0}. Next:\n  deck test {1}\n  deck serve {1} --watch --console\n",
             (folder / "deck.json").string(),
             folder.string().find(' ') == std::string::npos ? folder.string() : "'" + folder.string() + "'");
  return {};
}

}  // namespace deck
