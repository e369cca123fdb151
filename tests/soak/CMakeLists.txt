pontoon_program(soak_load SOURCES agents.cc main.cc operator.cc watchers.cc USES pontoon_simulate)
set_target_properties(soak_load PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
target_compile_options(soak_load PRIVATE -O0)

# Keeps the script working. Such a short run says nothing about memory.
add_test(NAME Soak.ShortRunEndsOnTheRightState
  COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/soak.py
          --build ${PROJECT_BINARY_DIR} --seconds 4 --agents 40 --most-growth inf)
set_tests_properties(Soak.ShortRunEndsOnTheRightState PROPERTIES TIMEOUT 300)
