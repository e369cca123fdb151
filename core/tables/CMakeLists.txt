pontoon_library(pontoon_tables
  SOURCES alternates.cc destination_tree.cc destinations.cc gateway_regions.cc gateway_tables.cc
          route_table.cc route_tables.cc table_arcs.cc traffic_class.cc
  USES pontoon_routes absl::flat_hash_map)
