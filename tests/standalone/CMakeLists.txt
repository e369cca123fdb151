pontoon_library(pontoon_mesh_simulation
  SOURCES oracle.cc simulation.cc
  USES pontoon_agent_protocol)

pontoon_test(standalone_test
  SOURCES auth_test.cc chaos_test.cc database_test.cc decision_test.cc flooding_test.cc
  USES pontoon_mesh_simulation)
if(PONTOON_SANITIZE)
  # It would take minutes there, and runs no code that the smaller meshes do not.
  target_compile_definitions(standalone_test PRIVATE PONTOON_SKIP_LARGE_MESH)
endif()

pontoon_program(standalone_figures SOURCES figures.cc USES pontoon_mesh_simulation)
set_target_properties(standalone_figures PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
