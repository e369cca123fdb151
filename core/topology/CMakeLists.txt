pontoon_library(pontoon_topology
  SOURCES derive.cc entries.cc records.cc sources.cc topology.cc topology_change.cc
          topology_graph.cc topology_merge.cc topology_written.cc validate.cc
  USES pontoon_graph absl::btree absl::flat_hash_set absl::inlined_vector)
