find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# pontoon_test(NAME SOURCES file... USES target...)
function(pontoon_test name)
  pontoon_program(${ARGV})
  target_link_libraries(${name} PRIVATE pontoon_test_support GTest::gmock_main)
  # Tests spend far longer compiling than running.
  target_compile_options(${name} PRIVATE -O0)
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
add_subdirectory(library)
add_subdirectory(simulate)
add_subdirectory(server)
add_subdirectory(storage)
add_subdirectory(cluster)
add_subdirectory(monitoring)
add_subdirectory(flows)
add_subdirectory(study)
add_subdirectory(agent)
add_subdirectory(access)
add_subdirectory(netns)

# Nothing is measured in a sanitizer's build.
if(PONTOON_SANITIZE)
  set_target_properties(backbone_figures flow_figures PROPERTIES EXCLUDE_FROM_ALL ON)
else()
  add_subdirectory(bench)
endif()
