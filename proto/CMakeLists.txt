set(protos
  pontoon/v1/agent.proto
  pontoon/v1/backup.proto
  pontoon/v1/flow.proto
  pontoon/v1/relay.proto
  pontoon/v1/routing.proto
  pontoon/v1/topology.proto
  pontoon/v1/traffic_class.proto)

# The messages alone, for code that must not depend on gRPC.
add_library(pontoon_messages STATIC)
protobuf_generate(TARGET pontoon_messages PROTOS ${protos})
target_link_libraries(pontoon_messages PUBLIC protobuf::libprotobuf)
target_include_directories(pontoon_messages SYSTEM PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# The stubs and service base classes.
add_library(pontoon_api STATIC)
protobuf_generate(TARGET pontoon_api PROTOS ${protos}
  LANGUAGE grpc GENERATE_EXTENSIONS .grpc.pb.h .grpc.pb.cc
  PLUGIN protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
target_link_libraries(pontoon_api PUBLIC pontoon_messages gRPC::grpc++)

set_target_properties(pontoon_api PROPERTIES UNITY_BUILD ${PONTOON_UNITY})
set_target_properties(pontoon_messages pontoon_api PROPERTIES POSITION_INDEPENDENT_CODE ON)

# What only the service reads and writes.
add_library(pontoon_private_messages STATIC)
protobuf_generate(TARGET pontoon_private_messages
  PROTOS pontoon/etcd/v1/etcd.proto pontoon/storage/v1/storage.proto)
target_link_libraries(pontoon_private_messages PUBLIC pontoon_messages)
