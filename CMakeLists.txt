cmake_minimum_required(VERSION 3.25)
project(Pontoon VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Routing controller for wireless meshes")

option(PONTOON_TESTS "Build the tests" ON)
option(PONTOON_WERROR "Treat compiler warnings as errors" OFF)
# Most of the time goes into the same few headers, so compiling each folder as
# one unit is several times quicker, for the linter too. Private names must then
# differ within a folder.
option(PONTOON_UNITY "Compile the files of each folder together" ON)
option(PONTOON_FUZZ "Build the fuzzers, with Clang; see tests/fuzz/run.sh" OFF)
set(PONTOON_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
if(CMAKE_CXX_FLAGS_RELEASE STREQUAL "-O3 -DNDEBUG")
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
endif()

find_program(CCACHE ccache)
if(CCACHE)
  # Relative paths let checkouts in different places share one cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
if(PONTOON_SANITIZE)
  # Optimising instrumented code is slow, and pays only where tests compute.
  set(sanitized_at_o1
    "^(core/|server/(engine|plan)|clients/cli/tools/(formats|generate|study)|tests/(backbone|core|flows))")
  set(CMAKE_CXX_FLAGS_RELEASE "-O0 -g1 -DNDEBUG -D_GLIBCXX_ASSERTIONS")
  add_compile_options(-fsanitize=${PONTOON_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${PONTOON_SANITIZE})
  # Only GCC defines it by itself.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND PONTOON_SANITIZE MATCHES address)
    add_compile_definitions(__SANITIZE_ADDRESS__)
  endif()
endif()
if(PONTOON_FUZZ)
  add_compile_options(-O1 -fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)
find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(Protobuf MODULE REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)

# Settings for all code that we write, as opposed to generate.
function(pontoon_own_code target)
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ${PONTOON_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  # Designated initialisers leave fields out on purpose, and GCC 12 sees
  # overlaps and uninitialised optionals in the standard library where there
  # are none. Clang sees that library use its own deprecated functions.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wno-missing-field-initializers
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized>
    $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>
    $<$<BOOL:${PONTOON_WERROR}>:-Werror>)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  if(PONTOON_SANITIZE AND folder MATCHES "${sanitized_at_o1}")
    target_compile_options(${target} PRIVATE -O1)
  endif()
endfunction()

# pontoon_library(NAME SOURCES file... USES target...)
function(pontoon_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES")
  add_library(${name} STATIC ${arg_SOURCES})
  target_link_libraries(${name} PUBLIC ${arg_USES})
  pontoon_own_code(${name})
endfunction()

# pontoon_program(NAME SOURCES file... USES target...)
function(pontoon_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_USES})
  pontoon_own_code(${name})
endfunction()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME service)

add_subdirectory(proto)
add_subdirectory(core)
add_subdirectory(server)
add_subdirectory(clients)
add_subdirectory(deploy)
if(PONTOON_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
