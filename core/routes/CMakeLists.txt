pontoon_library(pontoon_routes
  SOURCES bounded_search.cc explain.cc landmarks.cc optimiser.cc path.cc
          path_tree.cc preference.cc problem.cc route_index.cc route_watch.cc
          router.cc pruned_graph.cc compact_graph.cc bidirectional_search.cc widest.cc
  USES pontoon_topology absl::flat_hash_set
       absl::inlined_vector)
