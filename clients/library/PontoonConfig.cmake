# find_package(Pontoon) gives Pontoon::client, and beneath it Pontoon::api (the
# gRPC stubs) and Pontoon::messages.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(absl CONFIG)
find_dependency(OpenSSL)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/PontoonTargets.cmake)
