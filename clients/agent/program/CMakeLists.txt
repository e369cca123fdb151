pontoon_library(pontoon_agent
  SOURCES agent.cc agent_host.cc agent_service.cc commands.cc files.cc hello_thread.cc
          link_monitor.cc service_session.cc sysctls.cc warnings.cc
  USES pontoon_agent_status)
target_link_libraries(pontoon_agent PRIVATE pontoon_access spdlog::spdlog)

pontoon_program(pontoon-agent SOURCES main.cc USES pontoon_agent CLI11::CLI11)
target_compile_definitions(pontoon-agent PRIVATE PONTOON_VERSION="${PROJECT_VERSION}")
install(TARGETS pontoon-agent COMPONENT agent)
