find_package(PkgConfig REQUIRED)
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd)
set(PONTOON_LEAFLET_DIR /usr/share/javascript/leaflet CACHE PATH
    "Where `pontoon map` will find Leaflet's leaflet.min.js and leaflet.css")

file(GLOB page CONFIGURE_DEPENDS page/*.css page/*.html page/*.js page/*.svg)
list(JOIN page "," inputs)
add_custom_command(OUTPUT page_files.inc
  COMMAND ${CMAKE_COMMAND} -D OUTPUT=page_files.inc -D INPUTS=${inputs}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${page} VERBATIM)
add_custom_target(pontoon_page_files DEPENDS page_files.inc)

pontoon_library(pontoon_map
  SOURCES api.cc api_routes.cc http.cc layout.cc mirror.cc paths.cc pivot_mds.cc placement.cc
          repulsion.cc scene.cc site.cc
  USES pontoon_cli)
add_dependencies(pontoon_map pontoon_page_files)
target_link_libraries(pontoon_map PRIVATE PkgConfig::microhttpd)
target_include_directories(pontoon_map PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(pontoon_map PRIVATE PONTOON_LEAFLET_DIR="${PONTOON_LEAFLET_DIR}")
# So that a change to the page compiles little else.
set_source_files_properties(site.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
