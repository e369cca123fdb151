pontoon_test(library_test
  SOURCES bookkeeping_test.cc client_test.cc failover_test.cc tls_test.cc
  USES pontoon_authority pontoon_client pontoon_rpc)
add_dependencies(library_test pontoond)

add_test(NAME PythonExample.FollowsARoute
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python_test.sh ${PROJECT_BINARY_DIR})
add_test(NAME PythonExample.UsesTls
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/python_test.sh ${PROJECT_BINARY_DIR} tls)
add_test(NAME Installation.ServesAnOutsideProject
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_BINARY_DIR})
set_tests_properties(PythonExample.FollowsARoute PythonExample.UsesTls PROPERTIES TIMEOUT 300)
# An outside project cannot link libraries that were built with a sanitizer.
string(COMPARE NOTEQUAL "${PONTOON_SANITIZE}" "" sanitized)
set_tests_properties(Installation.ServesAnOutsideProject PROPERTIES
  TIMEOUT 300 LABELS slow DISABLED "${sanitized}")
