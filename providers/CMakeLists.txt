deck_layer(deck_providers ${PROJECT_SOURCE_DIR}/providers/provider.hpp)
target_link_libraries(deck_providers PUBLIC deck_core PRIVATE SQLite::SQLite3 PkgConfig::LIBPQ)
