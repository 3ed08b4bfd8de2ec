deck_layer(deck_providers)
target_link_libraries(deck_providers PUBLIC deck_core PRIVATE SQLite::SQLite3 PkgConfig::LIBPQ)
