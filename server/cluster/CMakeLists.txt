pontoon_library(pontoon_cluster
  SOURCES census.cc cluster.cc directory.cc guests.cc membership.cc relay.cc tenure.cc view.cc
  USES pontoon_etcd)
