find_path(VALIJSON_INCLUDE_DIR valijson/validator.hpp REQUIRED)
find_path(MUSTACHE_INCLUDE_DIR kainjow/mustache.hpp REQUIRED)

deck_layer(deck_operators ${DECK_COMPILER_HEADERS})
target_include_directories(deck_operators SYSTEM PRIVATE
  ${VALIJSON_INCLUDE_DIR} ${MUSTACHE_INCLUDE_DIR})
target_compile_definitions(deck_operators PRIVATE VALIJSON_USE_EXCEPTIONS=1)
target_link_libraries(deck_operators PUBLIC deck_providers
  PRIVATE OpenSSL::Crypto PkgConfig::IMAGE_CODECS PkgConfig::LIBCURL PkgConfig::SODIUM PkgConfig::XCRYPT)
