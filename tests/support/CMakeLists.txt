pontoon_library(pontoon_test_support
  SOURCES etcd_cluster.cc meshes.cc paths.cc process.cc
  USES pontoon_topology GTest::gmock)
set_source_files_properties(paths.cc PROPERTIES COMPILE_DEFINITIONS
  "PONTOON_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";PONTOON_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")
