find_package(nlohmann_json CONFIG REQUIRED)

# Free of gRPC, so that ThreadSanitizer can judge it.
pontoon_test(engine_test
  SOURCES archive_test.cc engine_test.cc large_write_test.cc plan_test.cc sanitizer_test.cc
  USES pontoon_backbone_trials pontoon_engine)

pontoon_library(pontoon_test_service
  SOURCES service.cc write_load.cc
  USES pontoon_api pontoon_rpc pontoon_test_support GTest::gmock)
target_compile_options(pontoon_test_service PRIVATE -O0)
add_dependencies(pontoon_test_service pontoond)

pontoon_test(service_test
  SOURCES access_test.cc agent_service_test.cc daemon_test.cc drain_service_test.cc
          durability_test.cc flow_service_test.cc gateway_service_test.cc large_mesh_test.cc
          limits_test.cc revocation_test.cc service_test.cc
  USES pontoon_authority pontoon_client pontoon_test_service nlohmann_json::nlohmann_json)
add_dependencies(service_test pontoon)
