pontoon_library(pontoon_tables
  SOURCES announcers.cc alternates.cc clusters.cc destination_tree.cc destinations.cc
          gateway_regions.cc gateway_tables.cc route_table.cc route_tables.cc route_tables_worker.cc
          table_arcs.cc traffic_class.cc tree_block.cc
  USES pontoon_routes absl::flat_hash_map)
# Repairs are many small functions, which gain from more inlining.
if(NOT PONTOON_SANITIZE)
  target_compile_options(pontoon_tables PRIVATE $<$<CONFIG:Release>:-O3>)
endif()
