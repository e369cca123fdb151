pontoon_library(pontoon_simulate
  SOURCES fresh_answers.cc gateway_paths.cc simulation.cc world.cc
  USES pontoon_client pontoon_generate pontoon_wire)
