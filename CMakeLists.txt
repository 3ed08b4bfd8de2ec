cmake_minimum_required(VERSION 3.25)
project(deck VERSION 1.0.0 LANGUAGES CXX)

option(DECK_WERROR "Treat warnings as errors, as CI does" OFF)
option(DECK_TESTS "Define the deck_tests target" ON)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)
include(cmake/layer.cmake)

# Each layer links only to the one before it.
add_subdirectory(core)
add_subdirectory(providers)
add_subdirectory(operators)
add_subdirectory(runtime)

if(DECK_TESTS)
  add_subdirectory(tests EXCLUDE_FROM_ALL)
endif()
