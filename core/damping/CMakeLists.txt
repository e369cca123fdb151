pontoon_library(pontoon_damping SOURCES damper.cc drift.cc flap_counter.cc loss_holds.cc
  USES pontoon_routes)
