// Asks the kernel what hellos and checks cannot tell: how fast each link is,
// and which neighbours are sending traffic.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/linux/devices.h"
#include "clients/agent/linux/nl80211.h"
#include "clients/agent/sensing/activity.h"
#include "clients/agent/sensing/bandwidth.h"
#include "clients/agent/sensing/neighbour.h"

namespace pontoon::agent {

// What cannot be read is left unknown, and is no error.
class LinkMonitor {
 public:
  // `config` must outlive the monitor.
  explicit LinkMonitor(const Config& config);

  // The configured interfaces that are up, by name. Call it when the kernel
  // tells of a change to any.
  void SetDevices(const std::map<std::string, Device>& devices);
  // Call it when NextDue() has come.
  CheckNeeds Sample(const std::vector<Neighbour>& neighbours, Instant now);
  Instant NextDue() const { return next_look_; }
  // Where packets that could not take their next hop have lately been going.
  std::vector<Prefix> Disrupted();

  // By name, and of every configured interface.
  const std::map<std::string, Bandwidth>& interfaces() const {
    return interfaces_;
  }
  Bandwidth BandwidthOf(const Neighbour& neighbour, Instant now) const;
  // For the interfaces whose bandwidth is a guess.
  std::vector<std::string> Hints(
      const std::vector<Neighbour>& neighbours) const;

 private:
  struct Port {
    int device = 0;
    std::optional<Radio> radio;
  };
  struct Link {
    // Empty until the kernel has learnt it.
    std::string address;
    Activity activity;
    // Absent unless the radio has a station for it.
    std::optional<RateEstimator> rate;
  };

  void LookUpAddresses();
  void SampleRates(Instant now);
  void SampleActivity(Instant now);

  const Config& config_;
  absl::StatusOr<Netlink> routing_;
  absl::StatusOr<Netlink> netfilter_;
  absl::StatusOr<Nl80211> wifi_;
  std::map<std::string, Port> ports_;
  std::map<std::string, Bandwidth> interfaces_;
  std::map<NeighbourId, Link> links_;
  Instant next_look_ = kLongAgo;
  Instant next_rates_ = kLongAgo;
};

}  // namespace pontoon::agent
