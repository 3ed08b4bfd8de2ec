include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The server.
install(TARGETS deck COMPONENT server)
install(FILES configs/deck@.service DESTINATION lib/systemd/system COMPONENT server)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT server)
install(DIRECTORY configs docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT server
  REGEX "${DECK_LEFTOVERS}" EXCLUDE)

# The library. These headers are a promise: deck.hpp, and just what it needs for values and for providers.
# Programs know them as LAYER/NAME.hpp, whichever folder of the layer they are in.
set(headers
  runtime/deck
  core/error core/function_ref core/result core/text/regex core/text/source
  core/values/arena core/values/builders core/values/json core/values/path core/values/value
  providers/change_feed providers/forwarding_session providers/provider providers/registry providers/rules/schema
  providers/query/filter providers/query/geo providers/query/grouping providers/query/matcher providers/query/query)
foreach(header IN LISTS headers)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header}.hpp)
  file(READ ${header}.hpp text)
  string(REGEX REPLACE "#include \"([a-z]+)/([a-z]+/)?" "#include \"deck/\\1/" text "${text}")
  string(REGEX REPLACE "/[a-z]+/" "/" name ${header})
  string(REPLACE "runtime/" "" name ${name})
  file(WRITE ${PROJECT_BINARY_DIR}/include/deck/${name}.hpp "${text}")
endforeach()
install(DIRECTORY ${PROJECT_BINARY_DIR}/include/deck TYPE INCLUDE COMPONENT library)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/deck)
set_target_properties(deck_runtime PROPERTIES EXPORT_NAME deck)
target_compile_features(deck_runtime INTERFACE cxx_std_20)
install(TARGETS deck_core deck_providers deck_operators deck_runtime EXPORT deck
  ARCHIVE COMPONENT library INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT deck NAMESPACE deck:: FILE deck-targets.cmake DESTINATION ${package_folder} COMPONENT library)
write_basic_package_version_file(deck-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/deck-config.cmake cmake/libraries.cmake ${PROJECT_BINARY_DIR}/deck-config-version.cmake
  DESTINATION ${package_folder} COMPONENT library)

# The Debian package has the server alone.
set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};deck;server;/")
set(CPACK_PACKAGE_CONTACT "The Deck project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "HTTP server whose whole API is a JSON config")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Serves routes made of operators, over SQLite or PostgreSQL.")
set(CPACK_DEBIAN_PACKAGE_SECTION httpd)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ca-certificates, tzdata")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_STRIP_FILES ON)
include(CPack)
