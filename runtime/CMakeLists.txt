deck_layer(deck_runtime ${DECK_COMPILER_HEADERS})
target_compile_definitions(deck_runtime PRIVATE DECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(deck_runtime PUBLIC deck_operators PRIVATE Boost::context OpenSSL::SSL PkgConfig::COMPRESSORS)

file(GLOB_RECURSE built_in RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/configs/*.json ${PROJECT_SOURCE_DIR}/configs/accounts/templates/*
  ${PROJECT_SOURCE_DIR}/examples/* console/page/*)
list(FILTER built_in EXCLUDE REGEX "${DECK_LEFTOVERS}|/deck\\.schema\\.json$|^configs/accounts/tests/")
list(TRANSFORM built_in PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE built_in_paths)
add_custom_command(OUTPUT built_in_files.cpp
  COMMAND ${CMAKE_COMMAND} "-DFILES=${built_in}" -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/built_in_files.cpp -P cmake/embed.cmake
  DEPENDS ${built_in_paths} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} VERBATIM)
target_sources(deck_runtime PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/built_in_files.cpp)

add_executable(deck cli/main.cpp)
deck_configure(deck)
target_link_libraries(deck PRIVATE deck_runtime)
set_target_properties(deck PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
