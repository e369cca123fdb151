pontoon_library(pontoon_cluster
  SOURCES census.cc cluster.cc directory.cc membership.cc relay.cc tenure.cc view.cc
  USES pontoon_etcd)
