cmake_minimum_required(VERSION 3.25)
project(deck VERSION 1.1.0 LANGUAGES CXX)

option(DECK_WERROR "Treat warnings as errors, as CI does" OFF)
option(DECK_FUZZ "Define the deck_fuzz target, which needs Clang" OFF)
option(DECK_LINT "Define the deck_lint target, a plugin for clang-tidy 19" OFF)
option(DECK_TESTS "Define the deck_tests target" ON)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

include(cmake/libraries.cmake)
include(cmake/layer.cmake)

# What running an example leaves in its folder.
set(DECK_LEFTOVERS "\\.db(-shm|-wal)?$|(/outbox|\\.files)(/|$)|/__pycache__|/\\.[^/]*$")

# Each layer links only to the one before it.
add_subdirectory(core)
add_subdirectory(providers)
add_subdirectory(operators)
add_subdirectory(runtime)

include(cmake/install.cmake)

if(DECK_TESTS)
  add_subdirectory(tests EXCLUDE_FROM_ALL)
endif()
