pontoon_test(cluster_test
  SOURCES etcd_store_test.cc failover_test.cc instances.cc serving_test.cc
          degraded_test.cc view_test.cc
  USES pontoon_authority pontoon_client pontoon_test_service)
add_dependencies(cluster_test pontoon)
