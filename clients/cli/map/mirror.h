// A copy of the service's mesh, kept current by a watch. What-ifs are worked
// out on it, so they cannot change the mesh, and cost the service nothing.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>

#include "core/base/mutex.h"
#include "core/topology/topology.h"
#include "pontoon/client.h"

namespace pontoon::map {

// Thread-safe.
class Mirror {
 public:
  struct State {
    Topology topology;
    // 0 until the service has answered.
    uint64_t revision = 0;
    // Why the copy may be out of date, or empty.
    std::string trouble;
  };

  // `on_disconnection` is called when an outage starts, and if the watch stops.
  Mirror(const client::Client& client,
         client::DisconnectionCallback on_disconnection);

  State state() const;

 private:
  void Take(const v1::WatchTopologyResponse& change);
  absl::Status Apply(const v1::WatchTopologyResponse& change);

  mutable Mutex mutex_;
  State state_ ABSL_GUARDED_BY(mutex_);

  // The watch's own.
  Topology topology_;
  // By source.
  std::map<std::string, std::map<LinkId, LinkValues>> held_;

  client::Watch watch_;
};

}  // namespace pontoon::map
