pontoon_library(pontoon_bench_service
  SOURCES agents.cc bare_server.cc busy_writer.cc fleet.cc harness.cc reports.cc routes.cc
          scale.cc storage.cc
  USES pontoon_api pontoon_bench_support pontoon_wire)
