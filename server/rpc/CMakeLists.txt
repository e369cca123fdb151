# Reflection lists the health service only if its descriptor is linked in.
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)
set(health ${CMAKE_CURRENT_BINARY_DIR}/grpc/health/v1/health.pb)
add_custom_command(OUTPUT ${health}.cc ${health}.h
  COMMAND protobuf::protoc -I ${GRPC_PROTO_DIR} --cpp_out=${CMAKE_CURRENT_BINARY_DIR}
          grpc/health/v1/health.proto)
add_library(pontoon_health STATIC ${health}.cc)
target_include_directories(pontoon_health SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(pontoon_health PUBLIC protobuf::libprotobuf)

pontoon_library(pontoon_rpc
  SOURCES agent_service.cc backup_service.cc flow_service.cc relay_service.cc replies.cc
          routing_service.cc server.cc tls_watch.cc topology_service.cc traffic_class_service.cc
  USES pontoon_calls pontoon_cluster pontoon_health pontoon_storage gRPC::grpc++_reflection)
