find_package(Boost 1.81 REQUIRED COMPONENTS context)
find_package(OpenSSL 3 REQUIRED)

deck_layer(deck_runtime)
target_compile_definitions(deck_runtime PRIVATE DECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(deck_runtime PUBLIC deck_operators PRIVATE Boost::context OpenSSL::SSL)

add_executable(deck cli/main.cpp)
deck_configure(deck)
target_link_libraries(deck PRIVATE deck_runtime)
set_target_properties(deck PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
