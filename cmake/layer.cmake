# Nearly every file reads these, and precompiling them takes a third off a cold build.
set(DECK_COMMON_HEADERS
  <algorithm> <chrono> <filesystem> <functional> <map> <memory> <mutex> <optional> <set> <span> <string>
  <unordered_map> <vector> <fmt/core.h>)
# The same goes for these in the two upper layers and the tests, where they save another quarter.
set(DECK_COMPILER_HEADERS core/values/builders.hpp core/values/json.hpp operators/compiler/call.hpp)
list(TRANSFORM DECK_COMPILER_HEADERS PREPEND ${PROJECT_SOURCE_DIR}/)

# Gives a target the project's include root and warnings.
function(deck_configure target)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -Wno-missing-field-initializers)
  if(DECK_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  target_link_libraries(${target} PRIVATE fmt::fmt)
endfunction()

# Makes a static library of every source file below the calling folder, but for a main.cpp. Further arguments
# are headers to precompile.
function(deck_layer target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${target} STATIC ${sources})
  deck_configure(${target})
  target_precompile_headers(${target} PRIVATE ${DECK_COMMON_HEADERS} ${ARGN})
endfunction()
