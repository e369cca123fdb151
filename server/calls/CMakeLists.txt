find_package(ZLIB REQUIRED)

pontoon_library(pontoon_calls
  SOURCES api.cc call.cc gate.cc host.cc inflate.cc reception.cc tls.cc
  USES pontoon_access pontoon_log pontoon_metrics pontoon_wire gRPC::grpc++ ZLIB::ZLIB)
