find_package(tomlplusplus CONFIG REQUIRED)

pontoon_program(pontoond
  SOURCES flags.cc main.cc settings_file.cc
  USES pontoon_quantities pontoon_rpc CLI11::CLI11 tomlplusplus::tomlplusplus)
install(TARGETS pontoond)
target_compile_definitions(pontoond PRIVATE PONTOON_VERSION="${PROJECT_VERSION}")
