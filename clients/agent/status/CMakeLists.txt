find_package(nlohmann_json CONFIG REQUIRED)

pontoon_library(pontoon_agent_status
  SOURCES metrics.cc status_json.cc status_socket.cc status_text.cc
  USES pontoon_agent_linux pontoon_agent_protocol pontoon_exposition)
target_link_libraries(pontoon_agent_status PRIVATE
  nlohmann_json::nlohmann_json)
