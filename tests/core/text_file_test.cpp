#include "core/text_file.hpp"

#include "core/text.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {

TEST_CASE("a text file's lines are read in any marked encoding, across pieces") {
  using namespace std::string_literals;
  const std::string longLine(70'000, 'x');
  std::string wide = "\xFF\xFE\xE9\0\r\0\n\0"s;
  for (const char letter : longLine) {
    wide += {letter, '\0'};
  }
  for (const std::string& bytes : {"é\n" + longLine + "\n", "\xEF\xBB\xBFé\r\n" + longLine, wide}) {
    const ScratchFolder folder;
    writeFile(folder.path() / "file", bytes);
    const auto file = must(TextFile::open(folder.path() / "file"));
    std::vector<std::string> lines;
    for (std::string line; must(file->readLine(line));) {
      lines.push_back(line);
    }
    CHECK(join(lines, "|") == "é|" + longLine);
  }
}

}  // namespace deck::testing
