// What makes a service one instance of a cluster.
#pragma once

#include <chrono>
#include <string>

namespace pontoon::server {

struct ClusterOptions {
  // URLs, with commas between. Empty means no cluster.
  std::string etcd;
  // A TLS directory, for https:// URLs.
  std::string etcd_tls;
  // Clusters that share an etcd differ in this.
  std::string prefix = "/pontoon/";
  // HOST:PORT at which other instances reach this one. Empty means where it
  // listens.
  std::string advertise;
  // How long the meshes of an instance that has died stay without an owner.
  std::chrono::seconds lease_time{3};
  // etcd keeps every old value until somebody has it compact its history, and
  // stops when it is full.
  bool compact = true;
  std::chrono::milliseconds compact_every = std::chrono::minutes(1);
  // For the metrics, where etcd is too old to tell. This is its own default.
  size_t etcd_quota_bytes = size_t{2} << 30;
};

}  // namespace pontoon::server
