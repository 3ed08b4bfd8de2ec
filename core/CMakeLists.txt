find_package(date REQUIRED)
find_package(spdlog REQUIRED)
find_path(RAPIDJSON_INCLUDE_DIR rapidjson/reader.h REQUIRED)
pkg_check_modules(RE2 REQUIRED IMPORTED_TARGET re2)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
# The package's own flags would lower the language standard.
set_property(TARGET PkgConfig::RE2 PROPERTY INTERFACE_COMPILE_OPTIONS "")

deck_layer(deck_core)
target_include_directories(deck_core SYSTEM PRIVATE ${RAPIDJSON_INCLUDE_DIR})
target_link_libraries(deck_core
  PUBLIC Threads::Threads
  PRIVATE date::date-tz spdlog::spdlog PkgConfig::RE2 PkgConfig::UTF8PROC)
