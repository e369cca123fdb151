pontoon_library(pontoon_agent_config SOURCES config.cc lines.cc names.cc route_names.cc values.cc
  USES pontoon_quantities pontoon_topology)
