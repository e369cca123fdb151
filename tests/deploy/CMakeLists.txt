# Nothing is shipped from a sanitizer's build.
if(PONTOON_SANITIZE)
  return()
endif()

set(python /usr/bin/python3 -B)
add_test(NAME Deploy.Manifests COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/manifests_test.py)
add_test(NAME Deploy.Pods COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/pods_test.py)
if(CMAKE_BUILD_TYPE STREQUAL "Release" AND NOT PONTOON_FUZZ)
  add_test(NAME Deploy.Optimised
    COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/optimised_test.py ${PROJECT_BINARY_DIR})
endif()
add_test(NAME Deploy.Packages
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packages_test.sh ${PROJECT_BINARY_DIR})

set_tests_properties(Deploy.Manifests Deploy.Pods Deploy.Packages PROPERTIES TIMEOUT 600
  ENVIRONMENT "PONTOON_BUILD_DIR=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/deploy/demo")
set_tests_properties(Deploy.Pods PROPERTIES LABELS netns SKIP_RETURN_CODE 77)
set_tests_properties(Deploy.Packages PROPERTIES LABELS slow)
