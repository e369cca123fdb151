find_package(ZLIB REQUIRED)

pontoon_library(pontoon_calls
  SOURCES api.cc authenticator.cc call.cc call_memory.cc connections.cc dial.cc admission_control.cc in_flight_calls.cc
          inflate.cc raw_service.cc
  USES pontoon_access pontoon_log pontoon_metrics pontoon_os pontoon_wire gRPC::grpc++ ZLIB::ZLIB)
