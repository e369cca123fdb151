pontoon_test(monitoring_test SOURCES figures_test.cc metrics_test.cc USES pontoon_metrics)

foreach(suite IN ITEMS Alerts Dashboard)
  add_test(NAME Prometheus.${suite}
    COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/prometheus_test.py ${suite})
  set_tests_properties(Prometheus.${suite} PROPERTIES
    TIMEOUT 300 ENVIRONMENT PONTOON_BUILD_DIR=${PROJECT_BINARY_DIR})
endforeach()
