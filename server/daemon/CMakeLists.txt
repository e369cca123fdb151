pontoon_program(pontoond SOURCES flags.cc main.cc USES pontoon_rpc CLI11::CLI11)
install(TARGETS pontoond)
target_compile_definitions(pontoond PRIVATE PONTOON_VERSION="${PROJECT_VERSION}")
# Flags are parsed once, and CLI11 is slow to optimise.
target_compile_options(pontoond PRIVATE -O0)
