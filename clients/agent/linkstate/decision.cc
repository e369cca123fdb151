#include "clients/agent/linkstate/decision.h"

#include <cmath>
#include <span>

#include "core/graph/graph_change.h"
#include "core/tables/route_table.h"
#include "core/topology/derive.h"

namespace pontoon::agent {
namespace {

// Every change costs a flood, so it must be larger and last longer than one
// that is only reported to the service. SteadyLoss takes out loss's jitter.
constexpr DampingOptions kDamping = {
    .jitter = 0.25,
    .loss_jitter = 0,
    .adopt_after = std::chrono::seconds(3),
    .adopt_small_after = std::chrono::minutes(10)};
// For the links that this bridge had before it restarted.
constexpr Micros kWaitForLinks = std::chrono::seconds(2);

// A link's ends may disagree for a moment on whether its detour exists, so held
// links are always the last resort.
std::vector<NextHop> LeastAirtime(
    const Graph& graph, BridgeIndex source,
    const std::vector<std::span<const BridgeIndex>>& destinations) {
  return RouteTable(graph, source,
                    TiersOf({Objective::kLeastAirtime}, /*always_held=*/true),
                    destinations);
}

HopId NameOf(const Graph& graph, const NextHop& hop) {
  return {graph.id(hop.bridge), graph.name(hop.network)};
}

uint16_t Permille(double loss) { return std::lround(loss * 1000); }

// An estimate of loss wanders by several points, so a small change counts only
// if it may start a hold. A loss that would end one counts as none.
double SteadyLoss(double steady, double latest) {
  constexpr double kHold = kDamping.hold_loss;
  if (latest <= (steady >= kHold ? kHold / 2 : kHold / 5)) return 0;
  const bool counts = std::abs(latest - steady) > 0.08 + 0.2 * steady ||
                      (steady < kHold && latest >= kHold);
  if (!counts) return steady;
  return steady >= kHold ? std::max(latest, kHold) : latest;
}

const Record::Link* FindLink(const Record& record, const HopId& hop) {
  const auto network = record.networks.find(hop.network);
  if (network == record.networks.end()) return nullptr;
  const auto link = network->second.links.find(hop.bridge);
  return link == network->second.links.end() ? nullptr : &link->second;
}

bool HasLinksOf(const Record& record, const Record& earlier) {
  for (const auto& [name, network] : earlier.networks) {
    for (const auto& [neighbour, link] : network.links) {
      if (FindLink(record, {neighbour, name}) == nullptr) return false;
    }
  }
  return true;
}

}  // namespace

Decision::Decision(const Config& config, bool forwards)
    : config_(config), forwards_(forwards), damper_(kDamping) {}

void Decision::Apply(const RecordChanges& changes, Instant now) {
  for (const auto& [bridge, record] : changes) {
    if (bridge == config_.bridge) {
      if (routes_ == nullptr) earlier_ = record;
      continue;
    }
    const auto before = records_.extract(bridge);
    const auto differs = [&, &record = record](auto field) {
      const Record none;
      return (before ? *before.mapped() : none).*field !=
             (record ? *record : none).*field;
    };
    disturbed_ |= differs(&Record::prefixes);
    outdated_ |= differs(&Record::prefixes) || differs(&Record::gateways);
    if (!record || record->willingness != kWillNever) {
      drain_order_.Cancel(bridge);
    } else if (before && before.mapped()->willingness != kWillNever) {
      drain_order_.Start(decided_, config_.bridge, bridge, now);
    }
    Take(bridge, record);
  }
}

void Decision::Take(const std::string& bridge,
                    std::shared_ptr<const Record> record) {
  if (record) {
    Report report = ToReport(*record);
    if (drain_order_.waits_for(bridge))
      report.bridge->willingness = kWillDefault;
    // The database's limits are within the topology's.
    if (topology_.ApplyReport(bridge, report).ok()) {
      records_[bridge] = std::move(record);
      return;
    }
  }
  drain_order_.Cancel(bridge);
  topology_.ExpireReports(bridge);
}

void Decision::SetLocal(const std::vector<Prefix>& prefixes,
                        const std::map<std::string, Bandwidth>& interfaces,
                        const std::vector<Neighbour>& neighbours, Instant now) {
  Record measured{.bridge = config_.bridge,
                  .willingness = WillingnessOf(config_, forwards_ && !drained_),
                  .prefixes = prefixes};
  if (drained_) {
    std::erase_if(measured.prefixes,
                  [&](const Prefix& each) { return HasOtherAnnouncer(each); });
  }
  const auto offered = [&](const std::string& network, const Bandwidth& whole) {
    const Interface interface{.capacity_bps = whole.bps,
                              .share = config_.InterfaceOn(network)->share};
    return OfferedBps(whole.source == Bandwidth::Source::kUnknown ? nullptr
                                                                  : &interface);
  };
  for (const InterfaceConfig& each : config_.interfaces) {
    measured.networks[each.network].offered_bps =
        offered(each.network, interfaces.at(each.name));
  }
  for (const auto& [hop, neighbour] : ByHop(neighbours)) {
    if (neighbour->state != Neighbour::State::kUp || !neighbour->floods)
      continue;
    Record::Link& link = measured.networks[hop.network].links[hop.bridge];
    const Record::Link* before = FindLink(measured_, hop);
    link.loss_permille = Permille(
        SteadyLoss(before != nullptr ? before->loss_permille / 1000.0 : 0,
                   neighbour->loss));
    if (neighbour->bandwidth.source == Bandwidth::Source::kRadio)
      link.bandwidth_bps = offered(hop.network, neighbour->bandwidth);
  }
  trimmed_ = TrimToFit(measured);
  if (measured == measured_) return;
  disturbed_ |= measured.prefixes != measured_.prefixes;
  outdated_ |= measured.prefixes != measured_.prefixes;
  measured_ = std::move(measured);
  damper_.ApplyReport(topology_, config_.bridge, ToReport(measured_), now)
      .IgnoreError();
}

// An unwilling one may be drained too, and about to leave the prefix to this.
bool Decision::HasOtherAnnouncer(const Prefix& prefix) const {
  return routes_ && std::ranges::any_of(records_, [&](const auto& each) {
           const Record& record = *each.second;
           return record.willingness != kWillNever &&
                  std::ranges::binary_search(record.prefixes, prefix) &&
                  routes_->to_bridge.contains(record.bridge);
         });
}

void Decision::SetAdvisedGateways(std::map<Prefix, std::string> gateways) {
  outdated_ |= gateways != advised_;
  advised_ = std::move(gateways);
}

// A restart must not take out a link for a moment.
Instant Decision::StartAt() const {
  if (synchronised_at_ == kNever || measured_.bridge.empty()) return kNever;
  const bool whole = earlier_ == nullptr || HasLinksOf(measured_, *earlier_);
  return synchronised_at_ + (whole ? Micros(0) : kWaitForLinks);
}

Instant Decision::NextDue() const {
  Instant due = std::min({damper_.NextDue(), drain_order_.NextDue(),
                          routes_ ? kNever : StartAt()});
  for (const auto& [prefix, regions] : regions_)
    due = std::min(due, regions.NextDue());
  return due;
}

bool Decision::Advance(Instant now) {
  const bool due = NextDue() <= now;
  for (const std::string& bridge : drain_order_.TakeDue(now))
    Take(bridge, records_.at(bridge));
  damper_.Advance(topology_, now);
  if (routes_ == nullptr && now < StartAt()) return false;
  const GraphChange change = Compare(decided_, topology_.graph());
  Record own = Damped();
  own.gateways = own_.gateways;
  if (!due && !outdated_ && change.empty() && own == own_) return false;
  const auto is_gone = [](const LinkChange& link) { return !link.after; };
  disturbed_ |= change.renumbered ||
                std::ranges::any_of(change.links, is_gone) ||
                std::ranges::any_of(change.held_links, is_gone);
  // The first decision has nothing to differ from.
  disturbed_ &= routes_ != nullptr;
  decided_ = topology_.graph();
  outdated_ = false;
  routes_ = std::make_shared<LinkStateRoutes>(ComputeRoutes(now));
  own_ = std::move(own);
  own_.gateways = routes_->gateways;
  earlier_ = nullptr;
  return true;
}

// As the topology has it, so that others compute with the same values.
Record Decision::Damped() const {
  Record damped = measured_;
  const BridgeIndex own = *topology_.graph().FindBridge(config_.bridge);
  for (const Interface& each : topology_.FindBridge(own)->interfaces)
    damped.networks[each.network].offered_bps = each.capacity_bps;
  for (const Link& link : topology_.LinksFrom(own)) {
    damped.networks[link.id.network].links[link.id.target] = {
        link.values.bandwidth_bps, Permille(link.values.loss),
        link.values.hold};
  }
  return damped;
}

Decision::Announcers Decision::FindAnnouncers() const {
  Announcers announcers;
  const auto add = [&](const Record& record) {
    const BridgeIndex bridge = *decided_.FindBridge(record.bridge);
    for (const Prefix& prefix : record.prefixes)
      announcers[prefix].push_back(bridge);
  };
  add(measured_);
  for (const auto& [bridge, record] : records_) add(*record);
  return announcers;
}

LinkStateRoutes Decision::ComputeRoutes(Instant now) {
  const Announcers announcers = FindAnnouncers();
  const std::vector<BridgeIndex> bridges = decided_.Bridges();
  std::vector<std::span<const BridgeIndex>> destinations;
  destinations.reserve(bridges.size() + announcers.size());
  for (const BridgeIndex& each : bridges) destinations.emplace_back(&each, 1);
  for (const auto& [prefix, roots] : announcers)
    destinations.emplace_back(roots);
  const std::vector<NextHop> table = LeastAirtime(
      decided_, *decided_.FindBridge(config_.bridge), destinations);

  LinkStateRoutes routes;
  auto next = table.begin();
  for (const BridgeIndex each : bridges) {
    if (const NextHop hop = *next++)
      routes.to_bridge[decided_.id(each)] = NameOf(decided_, hop);
  }
  std::erase_if(regions_, [&](const auto& each) {
    return !announcers.contains(each.first);
  });
  for (const auto& [prefix, roots] : announcers) {
    const NextHop hop = *next++;
    if (prefix.length == 0) {
      RouteToGateway(prefix, roots, now, routes);
    } else if (hop) {
      routes.to_prefix[prefix] = NameOf(decided_, hop);
    }
  }
  return routes;
}

void Decision::RouteToGateway(const Prefix& prefix,
                              const std::vector<BridgeIndex>& gateways,
                              Instant now, LinkStateRoutes& routes) {
  const auto named_in = [&](const std::map<Prefix, std::string>& choices) {
    const auto choice = choices.find(prefix);
    return choice == choices.end()
               ? kNoBridge
               : decided_.FindBridge(choice->second).value_or(kNoBridge);
  };
  GatewayRegions::Choices choices{
      .own = *decided_.FindBridge(config_.bridge),
      .announced = PerBridge<BridgeIndex>(decided_.index_limit(), kNoBridge),
      .advised = named_in(earlier_ ? earlier_->gateways : advised_)};
  for (const auto& [bridge, record] : records_)
    choices.announced[*decided_.FindBridge(bridge)] =
        named_in(record->gateways);

  GatewayRegions& regions = regions_[prefix];
  regions.UpdateOwn(decided_, gateways, {Objective::kLeastAirtime}, choices,
                    now);
  const BridgeIndex gateway = regions.gateway(choices.own);
  if (gateway == kNoBridge || gateway == choices.own) return;
  routes.gateways[prefix] = decided_.id(gateway);
  if (const NextHop hop =
          LeastAirtime(regions.Partitioned(), choices.own, {gateways}).front())
    routes.to_prefix[prefix] = NameOf(decided_, hop);
}

std::vector<std::string> Decision::Warnings() const {
  if (!trimmed_) return {};
  return {"this bridge's record is full, so only its first " +
          std::to_string(measured_.prefixes.size()) + " prefixes are flooded"};
}

}  // namespace pontoon::agent
