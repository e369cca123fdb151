// What Wi-Fi drivers know of their stations. It needs no privileges.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "clients/agent/linux/netlink.h"
#include "clients/agent/sensing/bandwidth.h"

namespace pontoon::agent {

struct Radio {
  // It has joined an access point, through which all its packets go.
  bool is_client = false;
};

class Nl80211 {
 public:
  // Fails on a machine without Wi-Fi.
  static absl::StatusOr<Nl80211> Open();

  // By device.
  absl::StatusOr<std::map<int, Radio>> Radios();
  // By link-layer address.
  absl::StatusOr<std::map<std::string, Station>> Stations(int device);

 private:
  Nl80211(Netlink netlink, uint16_t family)
      : netlink_(std::move(netlink)), family_(family) {}

  Netlink netlink_;
  uint16_t family_;
};

}  // namespace pontoon::agent
