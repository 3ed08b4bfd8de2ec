find_path(RAPIDJSON_INCLUDE_DIR rapidjson/reader.h REQUIRED)

deck_layer(deck_core)
target_include_directories(deck_core SYSTEM PRIVATE ${RAPIDJSON_INCLUDE_DIR})
target_link_libraries(deck_core
  PUBLIC Threads::Threads
  PRIVATE date::date-tz spdlog::spdlog PkgConfig::RE2 PkgConfig::UTF8PROC ${STEMMER_LIBRARY})

# Every request passes through these, whose small functions -O2 doesn't inline.
set_source_files_properties(values/json_reader.cpp values/json_writer.cpp values/value.cpp values/path.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
