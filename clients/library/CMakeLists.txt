pontoon_library(pontoon_client
  SOURCES agent_routes.cc agent_session.cc agent_state.cc channel.cc client.cc
          connection.cc instances.cc prober.cc report_state.cc stream.cc tls.cc
  USES pontoon_api absl::status absl::statusor)
target_link_libraries(pontoon_client PRIVATE pontoon_access absl::btree absl::inlined_vector)
target_include_directories(pontoon_client PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(pontoon_client PUBLIC cxx_std_20)
set_target_properties(pontoon_client pontoon_access pontoon_base
  PROPERTIES POSITION_INDEPENDENT_CODE ON)
add_library(Pontoon::client ALIAS pontoon_client)

# The component "client": all that a program needs to use the service.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Pontoon)
foreach(name IN ITEMS client api messages)
  set_target_properties(pontoon_${name} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS pontoon_${name} EXPORT PontoonTargets COMPONENT client)
endforeach()
# The client needs these at link time. They have no headers there, and no promises.
foreach(name IN ITEMS access base)
  set_target_properties(pontoon_${name} PROPERTIES EXPORT_NAME internal_${name})
  install(TARGETS pontoon_${name} EXPORT PontoonTargets COMPONENT client)
endforeach()
install(DIRECTORY include/pontoon ${PROJECT_SOURCE_DIR}/proto/pontoon
                  ${PROJECT_BINARY_DIR}/proto/pontoon
  TYPE INCLUDE COMPONENT client FILES_MATCHING PATTERN *.h PATTERN *.proto
  PATTERN etcd EXCLUDE PATTERN storage EXCLUDE)
install(EXPORT PontoonTargets NAMESPACE Pontoon::
  DESTINATION ${package_dir} COMPONENT client)
write_basic_package_version_file(PontoonConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(FILES PontoonConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/PontoonConfigVersion.cmake
  DESTINATION ${package_dir} COMPONENT client)

# GCC takes the files of a unit for headers, where private types would be a fault.
target_compile_options(pontoon_client PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
