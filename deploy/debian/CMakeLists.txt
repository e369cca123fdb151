# `cpack`, in the build folder, makes one Debian package of each group.
set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGE_CONTACT "Pontoon maintainers" CACHE STRING "The packages' Maintainer field")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

# Only the package writes to /etc: dpkg keeps an operator's edits, and
# `cmake --install` would not.
install(FILES ../pontoond.toml DESTINATION /etc/pontoon COMPONENT settings EXCLUDE_FROM_ALL)

set(CPACK_COMPONENTS_ALL service settings command agent client)
set(CPACK_COMPONENT_SERVICE_GROUP service)
set(CPACK_COMPONENT_SETTINGS_GROUP service)

# The small one is named first, for containers. Systemd provides the other.
set(sysusers "systemd-standalone-sysusers | systemd-sysusers")

set(CPACK_DEBIAN_SERVICE_PACKAGE_NAME pontoond)
set(CPACK_DEBIAN_SERVICE_DESCRIPTION
  "The service, which keeps a mesh's graph and streams routes to its agents.")
set(CPACK_DEBIAN_SERVICE_PACKAGE_DEPENDS ${sysusers})
set(CPACK_DEBIAN_SERVICE_PACKAGE_RECOMMENDS pontoon)
file(GLOB CPACK_DEBIAN_SERVICE_PACKAGE_CONTROL_EXTRA CONFIGURE_DEPENDS service/*)

set(CPACK_DEBIAN_COMMAND_PACKAGE_NAME pontoon)
set(CPACK_DEBIAN_COMMAND_DESCRIPTION
  "The command, which asks and instructs the service, and the manual.")
set(CPACK_DEBIAN_COMMAND_PACKAGE_DEPENDS libjs-leaflet)
set(CPACK_DEBIAN_COMMAND_PACKAGE_RECOMMENDS "ca-certificates, graphviz")

set(CPACK_DEBIAN_AGENT_PACKAGE_NAME pontoon-agent)
set(CPACK_DEBIAN_AGENT_DESCRIPTION
  "The agent, which senses links and installs routes once it is enabled.")
set(CPACK_DEBIAN_AGENT_PACKAGE_DEPENDS ${sysusers})
set(CPACK_DEBIAN_AGENT_PACKAGE_SUGGESTS babeld)
file(GLOB CPACK_DEBIAN_AGENT_PACKAGE_CONTROL_EXTRA CONFIGURE_DEPENDS agent/*)

set(CPACK_DEBIAN_CLIENT_PACKAGE_NAME libpontoon-dev)
set(CPACK_DEBIAN_CLIENT_DESCRIPTION
  "The C++ client library, with its headers, CMake package and .proto files.")
set(CPACK_DEBIAN_CLIENT_PACKAGE_SECTION libdevel)
# gRPC's CMake package insists on its compiler plugins.
set(CPACK_DEBIAN_CLIENT_PACKAGE_DEPENDS
  "libabsl-dev, libgrpc++-dev, libprotobuf-dev, libssl-dev, protobuf-compiler-grpc")

include(CPack)
