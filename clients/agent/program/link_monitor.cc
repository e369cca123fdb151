#include "clients/agent/program/link_monitor.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "clients/agent/linux/traffic_sets.h"
#include "core/base/units.h"

namespace pontoon::agent {

LinkMonitor::LinkMonitor(const Config& config)
    : config_(config),
      routing_(Netlink::Open(NETLINK_ROUTE)),
      netfilter_(Netlink::Open(NETLINK_NETFILTER)) {
  for (const InterfaceConfig& each : config.interfaces)
    interfaces_[each.name] = InterfaceBandwidth(each, std::nullopt);
}

void LinkMonitor::SetDevices(const std::map<std::string, Device>& devices) {
  // Wi-Fi may have come with the device.
  wifi_ = Nl80211::Open();
  std::map<int, Radio> radios;
  if (wifi_.ok()) radios = wifi_->Radios().value_or(radios);
  ports_.clear();
  for (const InterfaceConfig& each : config_.interfaces) {
    const auto device = devices.find(each.name);
    if (device == devices.end()) continue;
    Port& port = ports_[each.name] = {device->second.counters.device};
    if (radios.contains(port.device)) port.radio = radios.at(port.device);
    const bool is_cable = !port.radio && !device->second.is_virtual;
    interfaces_[each.name] = InterfaceBandwidth(
        each, is_cable ? ReadCableSpeed(each.name) : std::nullopt);
  }
}

CheckNeeds LinkMonitor::Sample(const std::vector<Neighbour>& neighbours,
                               Instant now) {
  next_look_ = now + Activity::kLookEvery;
  std::map<NeighbourId, Link> earlier = std::exchange(links_, {});
  for (const Neighbour& each : neighbours) {
    if (!ports_.contains(each.id.interface)) continue;
    links_[each.id] = std::move(earlier[each.id]);
  }
  if (links_.empty()) return {};
  if (next_rates_ <= now) {
    next_rates_ = now + RateEstimator::kSampleEvery;
    LookUpAddresses();
    SampleRates(now);
  }
  SampleActivity(now);
  CheckNeeds needs;
  for (const auto& [id, link] : links_) {
    needs[id] = {.busy = link.activity.busy(now),
                 .rate = link.rate && link.rate->wants_probes(now)};
  }
  return needs;
}

void LinkMonitor::LookUpAddresses() {
  if (!routing_.ok()) return;
  const LinkAddresses known =
      ReadLinkAddresses(*routing_).value_or(LinkAddresses());
  for (auto& [id, link] : links_) {
    const auto found = known.find({ports_.at(id.interface).device, id.address});
    if (found != known.end()) link.address = found->second;
  }
}

void LinkMonitor::SampleRates(Instant now) {
  for (const auto& [name, port] : ports_) {
    if (!port.radio) continue;
    const auto stations = wifi_->Stations(port.device);
    if (!stations.ok()) continue;
    for (auto& [id, link] : links_) {
      if (id.interface != name) continue;
      auto station = stations->find(link.address);
      if (port.radio->is_client && stations->size() == 1)
        station = stations->begin();
      if (station == stations->end()) {
        link.rate.reset();
        continue;
      }
      if (!link.rate) link.rate.emplace();
      link.rate->Add(station->second, now);
    }
  }
}

void LinkMonitor::SampleActivity(Instant now) {
  if (!netfilter_.ok()) return;
  const Senders senders = ReadSenders(*netfilter_).value_or(Senders());
  for (auto& [id, link] : links_) {
    const int device = ports_.at(id.interface).device;
    auto sender = senders.find({device, link.address});
    if (sender == senders.end()) sender = senders.find({device, ""});
    if (sender != senders.end()) link.activity.See(now - sender->second);
  }
}

std::vector<Prefix> LinkMonitor::Disrupted() {
  if (!netfilter_.ok()) return {};
  return ReadDisrupted(*netfilter_).value_or(std::vector<Prefix>());
}

Bandwidth LinkMonitor::BandwidthOf(const Neighbour& neighbour,
                                   Instant now) const {
  const auto link = links_.find(neighbour.id);
  if (link != links_.end() && link->second.rate) {
    if (const std::optional<uint64_t> bps = link->second.rate->bps(now))
      return RadioBandwidth(*config_.InterfaceOn(neighbour.hop.network), *bps);
  }
  return interfaces_.at(neighbour.id.interface);
}

std::vector<std::string> LinkMonitor::Hints(
    const std::vector<Neighbour>& neighbours) const {
  std::vector<std::string> hints;
  for (const InterfaceConfig& each : config_.interfaces) {
    if (each.capacity_bps || !ports_.contains(each.name)) continue;
    const auto lacks_rate = [&](const Neighbour& neighbour) {
      return neighbour.id.interface == each.name &&
             neighbour.state == Neighbour::State::kUp &&
             neighbour.bandwidth.source != Bandwidth::Source::kRadio;
    };
    if (ports_.at(each.name).radio &&
        std::ranges::none_of(neighbours, lacks_rate))
      continue;
    const Bandwidth& guess = interfaces_.at(each.name);
    hints.push_back(
        absl::StrCat(guess.source == Bandwidth::Source::kCable
                         ? absl::StrCat(FormatBandwidth(guess.bps), " for ",
                                        each.name, " is a guess from its cable")
                         : absl::StrCat("no bandwidth can be read for ",
                                        each.name, ", so routes go by a guess"),
                     "; set capacity under [interface ", each.name, "]"));
  }
  return hints;
}

}  // namespace pontoon::agent
