find_package(SQLite3 3.38 REQUIRED)
pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET libpq>=14)

deck_layer(deck_providers)
target_link_libraries(deck_providers PUBLIC deck_core PRIVATE SQLite::SQLite3 PkgConfig::LIBPQ)
