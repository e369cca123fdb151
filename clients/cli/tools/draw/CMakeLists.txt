pontoon_library(pontoon_draw
  SOURCES draw.cc graphviz.cc layout.cc scene.cc svg.cc
  USES pontoon_topology absl::cleanup)
