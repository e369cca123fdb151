pontoon_library(pontoon_fuzz_readers
  SOURCES packets.cc readers.cc
  USES pontoon_formats pontoon_mesh_simulation)
pontoon_library(pontoon_fuzz_service
  SOURCES agent_stream.cc image.cc script.cc stage.cc
  USES pontoon_storage)

pontoon_test(fuzz_test SOURCES replay_test.cc USES pontoon_fuzz_readers pontoon_fuzz_service)

if(NOT PONTOON_FUZZ)
  target_compile_options(pontoon_fuzz_readers PRIVATE -O0)
  target_compile_options(pontoon_fuzz_service PRIVATE -O0)
  return()
endif()

# pontoon_fuzzer(NAME FUNCTION LIBRARY [MUTATOR])
function(pontoon_fuzzer name function library)
  pontoon_program(fuzz_${name} SOURCES entry.cc USES ${library})
  target_compile_definitions(fuzz_${name} PRIVATE
    PONTOON_FUZZ_TARGET=${function} $<$<BOOL:${ARGN}>:PONTOON_FUZZ_MUTATOR=${ARGN}>)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endfunction()

pontoon_fuzzer(mesh_file MeshFile pontoon_fuzz_readers)
pontoon_fuzzer(agent_config AgentConfig pontoon_fuzz_readers)
pontoon_fuzzer(hello Hello pontoon_fuzz_readers)
pontoon_fuzzer(key_file KeyFile pontoon_fuzz_readers)
pontoon_fuzzer(record Record pontoon_fuzz_readers)
pontoon_fuzzer(packets Packets pontoon_fuzz_readers)
pontoon_fuzzer(agent_stream AgentStream pontoon_fuzz_service MutateAgentStream)
pontoon_fuzzer(image Image pontoon_fuzz_service MutateImage)
