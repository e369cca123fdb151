pontoon_test(agent_test
  SOURCES config_test.cc forwarding_test.cc program_test.cc sensing_test.cc
  USES pontoon_agent_forwarding pontoon_fuzz_readers)
add_dependencies(agent_test pontoon-agent pontoond pontoon)
