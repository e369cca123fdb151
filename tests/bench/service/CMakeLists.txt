pontoon_library(pontoon_bench_service
  SOURCES agents.cc bare_server.cc harness.cc storage.cc routes.cc scale.cc
  USES pontoon_api pontoon_bench_support pontoon_wire)
