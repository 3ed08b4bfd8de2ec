# Writes OUTPUT, which defines builtInFiles() for FILES. They are relative to the working folder.
set(entries "")
foreach(name IN LISTS FILES)
  file(READ ${name} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  string(APPEND entries "      {\"${name}\", \"${bytes}\"sv},\n")
endforeach()

file(WRITE ${OUTPUT} "#include \"runtime/config/built_in_files.hpp\"

const std::map<std::string_view, std::string_view>& deck::builtInFiles() {
  using namespace std::string_view_literals;
  static const std::map<std::string_view, std::string_view> files = {
${entries}  };
  return files;
}
")
