pontoon_library(pontoon_damping SOURCES damper.cc flap_counter.cc USES pontoon_routes)
