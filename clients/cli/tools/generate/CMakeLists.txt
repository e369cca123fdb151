pontoon_library(pontoon_generate
  SOURCES b3g_mesh.cc mobility.cc plane.cc radio_mesh.cc
  USES pontoon_topology)
