pontoon_program(pontoond SOURCES flags.cc main.cc USES pontoon_rpc CLI11::CLI11)
install(TARGETS pontoond)
target_compile_definitions(pontoond PRIVATE PONTOON_VERSION="${PROJECT_VERSION}")
