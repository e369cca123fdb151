find_package(nlohmann_json CONFIG REQUIRED)

# What the commands share.
pontoon_library(pontoon_cli
  SOURCES agents.cc bridge_names.cc command.cc exit.cc file_types.cc flows.cc json.cc links.cc
          mesh_input.cc output.cc preference.cc route_output.cc session.cc settings.cc suggest.cc
          syntax.cc topology_output.cc traffic_classes.cc
  USES pontoon_client pontoon_fetch pontoon_formats pontoon_resilience pontoon_rpc pontoon_wire)
target_link_libraries(pontoon_cli PRIVATE nlohmann_json::nlohmann_json)

pontoon_program(pontoon SOURCES command_line.cc main.cc USES pontoon_cli CLI11::CLI11)
set_source_files_properties(command_line.cc PROPERTIES
  COMPILE_DEFINITIONS "PONTOON_VERSION=\"${PROJECT_VERSION}\"")
install(TARGETS pontoon COMPONENT command)

add_subdirectory(commands)
add_subdirectory(map)
add_subdirectory(tools)
