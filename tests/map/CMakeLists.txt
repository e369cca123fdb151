find_package(nlohmann_json CONFIG REQUIRED)

pontoon_test(map_test
  SOURCES paths_test.cc scene_test.cc
  USES pontoon_map nlohmann_json::nlohmann_json)

set(python /usr/bin/python3 -B)
add_test(NAME Map.Server COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/server_test.py)
add_test(NAME Map.Page COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/page_test.py)
set_tests_properties(Map.Server Map.Page PROPERTIES TIMEOUT 600
  ENVIRONMENT "PONTOON_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${PROJECT_BINARY_DIR}/python")
set_tests_properties(Map.Page PROPERTIES LABELS slow)
