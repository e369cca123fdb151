find_package(nlohmann_json CONFIG REQUIRED)

pontoon_library(pontoon_log SOURCES log.cc USES pontoon_base)
target_link_libraries(pontoon_log PRIVATE nlohmann_json::nlohmann_json spdlog::spdlog)
