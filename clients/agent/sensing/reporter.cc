#include "clients/agent/sensing/reporter.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pontoon::agent {
namespace {

void DescribeBridge(const Config& config, const std::vector<Prefix>& prefixes,
                    const std::map<std::string, Bandwidth>& interfaces,
                    v1::Bridge& bridge) {
  bridge.set_id(config.bridge);
  bridge.set_label(config.label);
  if (config.coordinates) {
    bridge.mutable_coordinates()->set_latitude(config.coordinates->latitude);
    bridge.mutable_coordinates()->set_longitude(config.coordinates->longitude);
  }
  if (config.willingness) bridge.set_willingness(*config.willingness);
  for (const Prefix& prefix : prefixes) {
    bridge.add_prefixes(prefix.ToString());
  }
  for (const InterfaceConfig& each : config.interfaces) {
    v1::Interface& interface = *bridge.add_interfaces();
    interface.set_name(each.name);
    interface.set_network(each.network);
    if (const auto known = interfaces.find(each.name);
        known != interfaces.end() &&
        known->second.source != Bandwidth::Source::kUnknown) {
      interface.set_capacity_bps(known->second.bps);
    }
    if (each.share) interface.set_share(*each.share);
    if (each.cost) interface.set_cost(*each.cost);
  }
}

template <typename Message>
void NameLink(const std::string& source, const HopId& hop, Message& link) {
  link.set_source(source);
  link.set_target(hop.bridge);
  link.set_network(hop.network);
}

void DescribeTraffic(const Traffic& traffic, Instant now, v1::Link& link) {
  link.set_used_bps(traffic.used_bps);
  link.set_dropped_bps(traffic.dropped_bps);
  link.set_age_ms((now - traffic.taken) / std::chrono::milliseconds(1));
  for (const auto& [flow, bps] : traffic.flow_bps) {
    v1::FlowRate& rate = *link.add_flow_rates();
    rate.set_flow(flow);
    rate.set_rate_bps(bps);
  }
}

bool Differ(double a, double b, double noise, double share = 0.02) {
  return std::abs(a - b) > std::max(noise, share * std::max(a, b));
}

// Measured figures never stand quite still, so small changes wait their turn.
bool HasMoved(const v1::Link& told, const v1::Link& link, Micros since) {
  if (since >= std::chrono::seconds(30)) {
    return Differ(told.delay_us(), link.delay_us(), 50) ||
           told.bandwidth_bps() != link.bandwidth_bps() ||
           told.loss() != link.loss() ||
           told.multicast_loss() != link.multicast_loss();
  }
  return Differ(told.delay_us(), link.delay_us(), 100, 0.05) ||
         Differ(told.bandwidth_bps(), link.bandwidth_bps(), 0, 0.1) ||
         Differ(told.loss(), link.loss(), 0.01, 0.1) ||
         Differ(told.multicast_loss(), link.multicast_loss(), 0.05, 0.1);
}

// Any new delay may change every bridge's tables, and a standalone mesh has
// only its own airtime to send them in.
void KeepDelay(const v1::Link& told, v1::Link& link) {
  constexpr double kSchedulingNoiseUs = 500;
  if (!Differ(told.delay_us(), link.delay_us(), kSchedulingNoiseUs))
    link.set_delay_us(told.delay_us());
}

bool HasChanged(const v1::Link& told, const v1::Link& link, Micros since) {
  return HasMoved(told, link, since) ||
         Differ(told.used_bps(), link.used_bps(), 10'000) ||
         Differ(told.dropped_bps(), link.dropped_bps(), 0) ||
         !told.flow_rates().empty() || !link.flow_rates().empty();
}

}  // namespace

std::optional<v1::Report> Reporter::Next(
    const std::vector<Prefix>& prefixes,
    const std::map<std::string, Bandwidth>& interfaces,
    const std::vector<Neighbour>& neighbours,
    const std::map<HopId, Traffic>& traffic, Instant now) {
  v1::Report report;
  report.set_complete(!told_interfaces_);
  if (told_interfaces_ != interfaces || told_prefixes_ != prefixes) {
    told_prefixes_ = prefixes;
    told_interfaces_ = interfaces;
    DescribeBridge(config_, prefixes, interfaces, *report.mutable_bridge());
  }
  std::map<HopId, LastReported> earlier = std::exchange(told_, {});
  for (const auto& [hop, neighbour] : ByHop(neighbours)) {
    if (neighbour->state != Neighbour::State::kUp) continue;
    v1::Link link;
    NameLink(config_.bridge, hop, link);
    link.set_delay_us(neighbour->delay_us);
    link.set_loss(neighbour->loss);
    link.set_multicast_loss(neighbour->multicast_loss);
    // Any other is the interface's, and the service takes the lesser end's.
    if (neighbour->bandwidth.source == Bandwidth::Source::kRadio) {
      const double share = config_.InterfaceOn(hop.network)->share.value_or(1);
      link.set_bandwidth_bps(std::llround(share * neighbour->bandwidth.bps));
    }
    if (traffic.contains(hop)) DescribeTraffic(traffic.at(hop), now, link);
    auto told = earlier.extract(hop);
    if (told && config_.standalone) KeepDelay(told.mapped().link, link);
    if (told && !HasChanged(told.mapped().link, link, now - told.mapped().at)) {
      told_.insert(std::move(told));
    } else {
      told_[hop] = {link, now};
      *report.add_links() = std::move(link);
    }
  }
  for (const auto& [hop, link] : earlier) {
    NameLink(config_.bridge, hop, *report.add_lost_links());
  }
  if (report.ByteSizeLong() == 0) return std::nullopt;
  return report;
}

}  // namespace pontoon::agent
