pontoon_library(pontoon_bench_algorithms
  SOURCES algorithms.cc arena.cc failures.cc routes.cc upkeep.cc
  USES pontoon_bench_peers pontoon_bench_support pontoon_relays pontoon_tables)
