find_package(PkgConfig REQUIRED)
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd)
# prometheus-cpp's package names its targets, though none of ours links them.
find_package(civetweb CONFIG REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)

pontoon_library(pontoon_exposition
  SOURCES metrics_endpoint.cc
  USES pontoon_os prometheus-cpp::core)
target_link_libraries(pontoon_exposition PRIVATE PkgConfig::microhttpd)
