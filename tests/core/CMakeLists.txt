# The references enumerate paths, so they are worth optimising.
pontoon_library(pontoon_naive SOURCES naive.cc USES pontoon_routes)

pontoon_test(core_test
  SOURCES base_test.cc drain_test.cc gateways_test.cc merge_test.cc relays_test.cc
          resilience_test.cc route_index_test.cc routes_test.cc tables_test.cc topology_test.cc
  USES pontoon_naive pontoon_relays pontoon_resilience pontoon_tables)
