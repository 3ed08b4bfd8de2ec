#include "core/text/text_file.hpp"

#include "core/text/text.hpp"
#include "tests/support/app.hpp"

namespace deck::testing {

TEST_CASE("a text file is read in any marked encoding, across pieces") {
  using namespace std::string_literals;
  const std::string longLine(70'000, 'x');
  std::string wide = "\xFF\xFE\xE9\0\r\0\n\0"s;
  for (const char letter : longLine) {
    wide += {letter, '\0'};
  }
  for (const std::string& bytes : {"é\n" + longLine + "\n", "\xEF\xBB\xBFé\r\n" + longLine, wide}) {
    const ScratchFolder folder;
    writeFile(folder.path() / "file", bytes);
    std::string text = must(readTextFile(folder.path() / "file"));
    std::erase(text, '\r');
    CHECK(trimAscii(text) == "é\n" + longLine);
  }
}

TEST_CASE("the first text beyond ASCII decides a guess, wherever a piece ends") {
  for (const std::size_t padding : {0U, 65'533U, 65'534U, 65'535U, 65'536U}) {
    for (const std::string ending : {"€ café", "\x80 caf\xE9"}) {
      const ScratchFolder folder;
      writeFile(folder.path() / "file", std::string(padding, ' ') + ending);
      const auto file = must(TextFile::open(folder.path() / "file", TextFile::anyEncoding));
      std::string text;
      while (must(file->read(text))) {
      }
      CHECK(text == std::string(padding, ' ') + "€ café");
      CHECK(file->isGuessed() == (ending[0] == '\x80'));
    }
  }
}

}  // namespace deck::testing
