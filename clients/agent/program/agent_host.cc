// How the agent follows its own machine: the kernel, and the operator's files.
#include <algorithm>
#include <utility>

#include "absl/strings/str_join.h"
#include "clients/agent/forwarding/bypass.h"
#include "clients/agent/forwarding/ruleset.h"
#include "clients/agent/linux/multicast_device.h"
#include "clients/agent/program/agent.h"
#include "clients/agent/program/files.h"
#include "clients/agent/program/sysctls.h"
#include "server/access/tls_directory.h"
#include "spdlog/spdlog.h"

namespace pontoon::agent {
namespace {

constexpr Micros kSamplePeriod = std::chrono::seconds(1);
// Notices bring a resync forward, but must not cause a storm of them.
constexpr Micros kLongestResyncGap = std::chrono::seconds(4);
constexpr Micros kShortestResyncGap = std::chrono::milliseconds(100);
// Others' routes are read afresh this often, in case a notice was misread.
constexpr Micros kFullReadPeriod = std::chrono::minutes(1);

}  // namespace

void Agent::FollowKernel(Instant now) {
  const KernelEvents events = kernel_.TakeEvents();
  if (events.devices || next_sample_ <= now) FollowDevices(events.devices, now);
  if (events.routing) {
    next_resync_ = std::min(next_resync_, last_resync_ + kShortestResyncGap);
  }
  if (next_resync_ <= now) {
    const absl::StatusOr<bool> changed = installer_.Resync();
    if (!changed.ok()) {
      spdlog::warn("cannot read the routes: {}", changed.status().ToString());
    }
    work_.install |= changed.value_or(false);
    work_.check_routing = true;
    FollowCertificate();
    FollowKeys();
    FollowAddresses();
    FollowMulticastDevice();
    last_resync_ = now;
    next_resync_ = now + kLongestResyncGap;
  }
  if (events.ruleset) {
    installer_.InvalidateRuleset();
    work_.install = true;
  }
  FollowForeignRoutes(events.foreign_routes, now);
  if (next_renewal_ <= now) {
    next_renewal_ = now + LeaseTime(config_) / 8;
    if (!dry_run_ && !installer_.RenewLease().ok()) work_.install = true;
  }
}

void Agent::FollowForeignRoutes(bool unnoticed, Instant now) {
  // The kernel tells of the cause before it has finished with the routes.
  if (unnoticed)
    next_full_read_ = std::min(next_full_read_, now + kShortestResyncGap);
  if (next_full_read_ <= now) {
    const absl::Status read = kernel_.ReadForeignRoutes();
    if (!read.ok()) spdlog::warn("cannot read the routes: {}", read.ToString());
    next_full_read_ = now + (read.ok() ? kFullReadPeriod : kLongestResyncGap);
  }
  const std::set<RouteKey> changed = kernel_.TakeChangedRoutes();
  work_.install |= installer_.Follow(changed);
  std::set<int> mesh_devices;
  for (const auto& [name, device] : inputs_.devices)
    mesh_devices.insert(device);
  announcements_.Follow(changed, mesh_devices);
  if (inputs_.own_prefixes == announcements_.prefixes()) return;
  inputs_.own_prefixes = announcements_.prefixes();
  work_.plan = work_.report = true;
}

// It may be replaced at any time. One that cannot be read is the session's to
// complain of.
void Agent::FollowCertificate() {
  if (config_.tls.empty() || config_.redistribute.empty()) return;
  absl::StatusOr<access::Identity> identity =
      access::TlsDirectory{config_.tls}.Check();
  if (!identity.ok()) return;
  announcements_.SetPermit(
      [this, identity = *std::move(identity)](const Prefix& prefix) {
        return identity
            .MaySpeakFor(config_.mesh, config_.bridge, {prefix.ToString()})
            .ok();
      });
}

// A file that is faulty, or half written, must not cut the bridge off.
void Agent::FollowKeys() {
  std::vector<std::string> warnings = KeyWarnings(config_);
  if (absl::StatusOr<std::vector<Key>> keys = ReadKeys(config_); !keys.ok()) {
    warnings.push_back("the last good keys stay in use: " +
                       std::string(keys.status().message()));
  } else if (*keys != keys_ || state_.keys.size() != keys_.size()) {
    keys_ = *std::move(keys);
    hello_thread_.SetKeys(keys_);
    state_.keys.clear();
    for (const Key& key : keys_) state_.keys.push_back(Fingerprint(key));
    spdlog::info("signing with {}", absl::StrJoin(state_.keys, " and "));
  }
  warnings_.Set(Warnings::Source::kKeys, std::move(warnings));
}

void Agent::FollowAddresses() {
  Protocol::Devices devices = devices_;
  std::vector<std::string> warnings;
  for (auto& [name, device] : devices) {
    device.address = SourceAddressOn(device.index);
    if (!inputs_.devices.contains(name) &&
        !installer_.installed().devices_with_link_local.contains(
            device.index)) {
      warnings.push_back(
          name +
          " has no IPv6 link-local address, so a second bridge on "
          "that LAN would duplicate its multicast");
    }
  }
  if (const absl::Status set = hello_thread_.SetDevices(devices); !set.ok())
    warnings.emplace_back(set.message());
  warnings_.Set(Warnings::Source::kLans, std::move(warnings));
}

void Agent::FollowMulticastDevice() {
  if (dry_run_ || !config_.multicast.enabled()) return;
  std::vector<std::string> warnings;
  const Sources sources =
      ChooseSources(inputs_.own_prefixes, installer_.installed().addresses);
  if (const absl::Status set = ConfigureMulticastDevice(config_, sources);
      !set.ok())
    warnings.emplace_back(set.message());
  warnings_.Set(Warnings::Source::kMulticastDevice, std::move(warnings));
}

void Agent::FollowDevices(bool noticed, Instant now) {
  const bool sampling = next_sample_ <= now;
  if (sampling) next_sample_ = now + kSamplePeriod;
  const auto all = kernel_.Devices();
  if (!all.ok()) {
    spdlog::warn("cannot read the interfaces: {}", all.status().ToString());
    return;
  }
  std::map<std::string, Device> usable;
  std::map<std::string, int> up;
  std::map<std::string, DeviceCounters> counters;
  Protocol::Devices spoken_on;
  std::vector<std::string> warnings = CheckSysctls(config_);
  // Null unless it is up.
  const auto find = [&](const std::string& name) -> const Device* {
    const auto found = all->find(name);
    if (found == all->end())
      warnings.push_back("there is no interface " + name);
    if (found == all->end() || !found->second.up) return nullptr;
    spoken_on[name] = {found->second.counters.device, {}, found->second.mtu};
    return &found->second;
  };
  for (const InterfaceConfig& each : config_.interfaces) {
    if (const Device* device = find(each.name)) {
      usable[each.name] = *device;
      up[each.name] = device->counters.device;
      counters[each.network] = device->counters;
    }
  }
  for (const std::string& lan : config_.multicast.interfaces) find(lan);
  warnings_.Set(Warnings::Source::kInterfaces, std::move(warnings));
  if (noticed || up != inputs_.devices) monitor_.SetDevices(usable);
  if (up != inputs_.devices) {
    inputs_.devices = std::move(up);
    work_.plan = work_.report = true;
  }
  if (spoken_on != devices_) {
    devices_ = std::move(spoken_on);
    FollowAddresses();
  }
  if (!sampling) return;
  traffic_ = meter_.Measure(std::move(counters), installer_.TakeFlowBytes(),
                            LinksUp(state_.neighbours), now);
  work_.report = true;
}

void Agent::CheckRouting() {
  const KernelState& held = installer_.installed();
  warnings_.Set(Warnings::Source::kPrefixes,
                announcements_.Warnings(held.addresses));
  warnings_.Set(Warnings::Source::kRules,
                BypassWarnings(*state_.plan, held.earlier_rules,
                               kernel_.foreign_routes()));
  std::vector<std::string> unaddressed;
  for (const auto& [name, device] : inputs_.devices) {
    if (held.devices_with_link_local.contains(device)) continue;
    unaddressed.push_back(name +
                          " has no IPv6 link-local address, which hellos need: "
                          "add one in fe80::/64");
  }
  warnings_.Set(Warnings::Source::kAddresses, std::move(unaddressed));
}

}  // namespace pontoon::agent
