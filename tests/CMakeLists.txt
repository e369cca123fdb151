find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# With Clang this saves a third of a test's compile time. With GCC it saves about
# what it costs, and clang-tidy could not read it.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND PONTOON_SANITIZE AND NOT PONTOON_FUZZ)
  file(CONFIGURE OUTPUT precompiled.cc CONTENT "")
  add_library(pontoon_precompiled OBJECT ${CMAKE_CURRENT_BINARY_DIR}/precompiled.cc)
  target_link_libraries(pontoon_precompiled PRIVATE pontoon_api GTest::gmock)
  target_precompile_headers(pontoon_precompiled PRIVATE support/precompiled.h)
endif()

# pontoon_test(NAME SOURCES file... USES target...)
function(pontoon_test name)
  pontoon_program(${ARGV})
  target_link_libraries(${name} PRIVATE pontoon_test_support GTest::gmock_main)
  # Tests spend far longer compiling than running.
  target_compile_options(${name} PRIVATE -O0)
  if(TARGET pontoon_precompiled AND ARGN MATCHES "pontoon_(agent|client|simulate|test_service)")
    target_precompile_headers(${name} REUSE_FROM pontoon_precompiled)
  endif()
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    PROPERTIES TIMEOUT 300)
endfunction()

add_subdirectory(support)
add_subdirectory(backbone)
add_subdirectory(core)
add_subdirectory(formats)
add_subdirectory(generate)
add_subdirectory(cli)
add_subdirectory(map)
add_subdirectory(library)
add_subdirectory(simulate)
add_subdirectory(server)
add_subdirectory(storage)
add_subdirectory(cluster)
add_subdirectory(monitoring)
add_subdirectory(fuzz)
add_subdirectory(soak)
add_subdirectory(flows)
add_subdirectory(study)
add_subdirectory(agent)
add_subdirectory(standalone)
add_subdirectory(multicast)
add_subdirectory(access)
add_subdirectory(netns)
add_subdirectory(deploy)

# Nothing is measured in a sanitizer's build.
if(PONTOON_SANITIZE)
  set_target_properties(backbone_figures flow_figures standalone_figures
    PROPERTIES EXCLUDE_FROM_ALL ON)
else()
  add_subdirectory(bench)
  add_subdirectory(jitter)
endif()
