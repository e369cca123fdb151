pontoon_library(pontoon_cluster
  SOURCES list_meshes.cc cluster.cc directory.cc membership.cc proxy.cc mesh_ownership.cc cluster_view.cc
  USES pontoon_etcd)
