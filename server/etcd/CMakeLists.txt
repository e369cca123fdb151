pontoon_library(pontoon_etcd
  SOURCES etcd.cc etcd_mesh_store.cc etcd_store.cc lease.cc
  USES pontoon_calls pontoon_storage absl::random_random)
