pontoon_library(pontoon_agent_sensing
  SOURCES adjacency.cc bandwidth.cc check.cc checker.cc estimators.cc hello.cc meter.cc
          neighbours.cc reporter.cc two_hop.cc
  USES pontoon_agent_config pontoon_messages pontoon_relays)
