pontoon_library(pontoon_mesh_simulation
  SOURCES oracle.cc simulation.cc
  USES pontoon_agent_protocol)

pontoon_test(standalone_test
  SOURCES auth_test.cc chaos_test.cc database_test.cc decision_test.cc flooding_test.cc
  USES pontoon_mesh_simulation)
if(PONTOON_SANITIZE)
  # Larger ones would take minutes there, and run no other code.
  target_compile_definitions(standalone_test PRIVATE PONTOON_SMALL_MESHES)
endif()

pontoon_program(standalone_figures SOURCES figures.cc USES pontoon_mesh_simulation)
set_target_properties(standalone_figures PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
