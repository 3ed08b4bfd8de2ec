find_package(doctest QUIET)
if(NOT doctest_FOUND)
  message(STATUS "doctest is not installed, so there is no deck_tests target")
  return()
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  support/*.cpp core/*.cpp providers/*.cpp operators/*.cpp runtime/*.cpp docs/*.cpp)
add_executable(deck_tests ${sources})
deck_configure(deck_tests)
target_precompile_headers(deck_tests PRIVATE ${DECK_COMMON_HEADERS} ${DECK_COMPILER_HEADERS})
# Tests spend their time in the layers, so optimising them would only slow the build.
target_compile_options(deck_tests PRIVATE -O0)
target_compile_definitions(deck_tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS DOCTEST_CONFIG_USE_STD_HEADERS
  DECK_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(deck_tests PRIVATE deck_runtime doctest::doctest OpenSSL::SSL sqlite3)
set_target_properties(deck_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(DECK_FUZZ)
  add_executable(deck_fuzz fuzz/targets.cpp)
  deck_configure(deck_fuzz)
  target_link_options(deck_fuzz PRIVATE -fsanitize=fuzzer)
  target_link_libraries(deck_fuzz PRIVATE deck_runtime)
  set_target_properties(deck_fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

if(DECK_LINT)
  find_path(CLANG_TIDY_INCLUDE_DIR clang-tidy/ClangTidyCheck.h PATHS /usr/lib/llvm-19/include REQUIRED)
  add_library(deck_lint MODULE lint/own_code.cpp)
  target_include_directories(deck_lint SYSTEM PRIVATE ${CLANG_TIDY_INCLUDE_DIR})
  target_compile_options(deck_lint PRIVATE -O0)
endif()
