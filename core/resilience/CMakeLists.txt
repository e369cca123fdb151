pontoon_library(pontoon_resilience
  SOURCES cut_off.cc weak_points.cc
  USES pontoon_graph absl::flat_hash_map absl::flat_hash_set)
