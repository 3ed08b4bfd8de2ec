find_package(SQLite3 3.38 REQUIRED)

deck_layer(deck_providers)
target_link_libraries(deck_providers PUBLIC deck_core PRIVATE SQLite::SQLite3)
