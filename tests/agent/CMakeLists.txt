pontoon_test(agent_test
  SOURCES bandwidth_test.cc config_test.cc dscp_marks_test.cc forwarding_test.cc
          kernel_routes_test.cc links_test.cc medium.cc program_test.cc repair_test.cc
          sensing_test.cc
  USES pontoon_agent_forwarding pontoon_fuzz_readers pontoon_tables)
add_dependencies(agent_test pontoon-agent pontoond pontoon)
