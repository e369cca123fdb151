pontoon_library(pontoon_backbone
  SOURCES domination.cc exchange.cc connectivity_search.cc greedy.cc iolsr.cc patch.cc
          proof.cc reconnect.cc smallest.cc stable.cc weighting.cc
  USES pontoon_graph absl::flat_hash_set absl::inlined_vector)
