// Takes multicast from the hosts of the LANs and from this bridge's programs,
// and hands it to them, whether or not anyone has joined. It needs CAP_NET_RAW.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string_view>

#include "absl/status/statusor.h"
#include "clients/agent/config/config.h"
#include "clients/agent/linux/descriptor.h"
#include "clients/agent/multicast/forwarder.h"

namespace pontoon::agent {

class MulticastHosts {
 public:
  // `config` must outlive it.
  static absl::StatusOr<MulticastHosts> Open(const Config& config);

  // The devices of the LANs that are up. It also makes the tun device again, if
  // that has gone.
  absl::Status SetLans(const std::set<int>& devices);

  // Neither blocks. The device may be kOwnPrograms. Receive returns whether it
  // has left some waiting.
  bool Receive(const std::function<void(int device, std::string_view)>& take);
  bool Deliver(int device, const IpPacket& packet) const;

  // Readable while Receive has more.
  int descriptor() const { return ready_.get(); }

 private:
  explicit MulticastHosts(const Config& config) : config_(&config) {}

  absl::Status Attach();
  absl::Status Watch(const Descriptor& source, int device) const;

  const Config* config_;
  // An epoll instance, for `tun_` and `taps_`.
  Descriptor ready_;
  Descriptor tun_;
  // By device.
  std::map<int, Descriptor> taps_;
  // These also reach the programs here that have joined on a LAN.
  Descriptor raw_ipv4_;
  Descriptor raw_ipv6_;
};

}  // namespace pontoon::agent
