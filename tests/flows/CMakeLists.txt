pontoon_library(pontoon_closed_loop
  SOURCES closed_loop.cc crowd.cc
  USES pontoon_flows pontoon_generate)

pontoon_test(flows_test
  SOURCES damping_test.cc flows_test.cc holds_test.cc rollout_test.cc
  USES pontoon_closed_loop pontoon_damping pontoon_tables)

pontoon_program(flow_figures SOURCES flow_figures.cc USES pontoon_closed_loop)
set_target_properties(flow_figures PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
