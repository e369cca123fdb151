// The real kernel: routes and rules through netlink, the rest through nftables.
// It sees as the agent's only what has its protocol number, and either one of
// its tables or, in the daemon's table, its metric.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/linux/devices.h"
#include "clients/agent/linux/netlink.h"
#include "clients/agent/linux/nftables.h"

namespace pontoon::agent {

// What others may have changed.
struct KernelEvents {
  bool devices = false;
  // What Read gives.
  bool routing = false;
  // In ways that only ReadForeignRoutes can find.
  bool foreign_routes = false;
  bool ruleset = false;
};

class LinuxKernel final : public Kernel {
 public:
  // `config` must outlive it. Only reading needs no privileges.
  static absl::StatusOr<std::unique_ptr<LinuxKernel>> Open(const Config& config,
                                                           bool read_only);

  absl::StatusOr<KernelState> Read() override;
  const ForeignRoutes& foreign_routes() const override { return foreign_; }
  absl::Status AddRoute(const RouteKey& key, const Via& via) override;
  absl::Status ReplaceRoute(const RouteKey& key, const Via& via) override;
  absl::Status AddRule(const Rule& rule) override;
  absl::Status RemoveRoute(const RouteKey& key) override;
  absl::Status RemoveRule(const Rule& rule) override;
  absl::Status RunNft(const std::string& script) override;
  absl::StatusOr<NftCounters> ReadCounters() override;

  absl::StatusOr<std::map<std::string, Device>> Devices() {
    return ReadDevices(requests_);
  }

  // Also brings foreign_routes() up to date, as far as notices tell.
  KernelEvents TakeEvents();
  absl::Status ReadForeignRoutes();
  std::set<RouteKey> TakeChangedRoutes() { return foreign_.TakeChanged(); }
  // One of these is readable when there may be events.
  int routing_descriptor() const { return notices_.descriptor(); }
  int ruleset_descriptor() const {
    return nftables_ ? nftables_->descriptor() : -1;
  }

 private:
  LinuxKernel(const Config& config, Netlink requests, Netlink notices)
      : config_(config),
        requests_(std::move(requests)),
        notices_(std::move(notices)) {}

  Request RouteRequest(uint16_t type, uint16_t flags,
                       const RouteKey& key) const;
  absl::Status PutRoute(uint16_t flags, const RouteKey& key, const Via& via);
  Request RuleRequest(uint16_t type, uint16_t flags, const Rule& rule) const;
  void TakeNotice(const nlmsghdr& message, KernelEvents& events);

  const Config& config_;
  Netlink requests_;
  Netlink notices_;
  std::optional<Nftables> nftables_;
  ForeignRoutes foreign_;
  // As last noticed. Wi-Fi sends many notices that change none.
  std::map<int, unsigned> device_flags_;
};

}  // namespace pontoon::agent
