find_package(Boost 1.81 REQUIRED COMPONENTS context)

deck_layer(deck_runtime)
target_compile_definitions(deck_runtime PRIVATE DECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(deck_runtime PUBLIC deck_operators PRIVATE Boost::context)
