#include "clients/agent/forwarding/plan.h"

#include <algorithm>
#include <set>
#include <utility>

#include "clients/agent/forwarding/slots.h"
#include "core/base/sorted.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "pontoon/agent_state.h"

namespace pontoon::agent {
namespace {

bool IsAlive(const Hop* hop) {
  return hop != nullptr && (hop->ipv4_via || hop->ipv6_via);
}

bool IsFit(const Hop* hop) { return IsAlive(hop) && !hop->lossy; }

bool Announces(const Hop* hop, uint32_t broken_path) {
  return IsAlive(hop) &&
         std::ranges::binary_search(hop->broken_paths, broken_path);
}

// `end` is the bridge where its packets end, if that is known.
void Choose(const Hop* hop, const std::string& end, PlannedRoute& route) {
  if (hop == nullptr || !hop->GatewayFor(route.prefix)) return;
  route.chosen = hop;
  route.action = hop->steers             ? Action::kSteer
                 : hop->id.bridge == end ? Action::kDeliver
                                         : Action::kHandOver;
}

absl::StatusOr<PacketMatch> ReadMatch(const v1::FlowMatch& given) {
  PacketMatch match;
  if (!given.source_prefix().empty()) {
    ASSIGN_OR_RETURN(match.source, Prefix::Parse(given.source_prefix()));
  }
  if (given.has_protocol()) match.protocol = given.protocol();
  if (given.has_dscp()) match.dscp = given.dscp();
  if (given.has_source_ports()) {
    match.source_ports = {given.source_ports().first(),
                          given.source_ports().last()};
  }
  if (given.has_destination_ports()) {
    match.destination_ports = {given.destination_ports().first(),
                               given.destination_ports().last()};
  }
  return match;
}

class Planner {
 public:
  Planner(const Config& config, const client::AgentState& instructions,
          const PlanInputs& inputs)
      : config_(config),
        instructions_(instructions),
        inputs_(inputs),
        sensed_(ByHop(inputs.neighbours)) {}

  Plan Make() && {
    for (const v1::TrafficClass& each : instructions_.traffic_classes) {
      AddClass(each);
    }
    plan_.own_prefixes = inputs_.own_prefixes;
    AddMarks();
    AddDestinations();
    for (const auto& [key, flow] : instructions_.flows) {
      if (!flow.has_match()) continue;
      if (const absl::Status added = AddFlow(flow); !added.ok()) {
        plan_.failures.push_back(
            {"flow " + Quoted(flow.id()), std::string(added.message()), key});
      }
    }
    std::ranges::reverse(plan_.flows);
    ChooseBrokenPaths();
    return std::move(plan_);
  }

 private:
  // Of a broken path. Older agents heed only those of last hops.
  enum Urgency { kCarriesTraffic, kLastHop, kPassedOn, kIdle };

  void AddClass(const v1::TrafficClass& given) {
    PlannedClass planned{.name = given.name(),
                         .dscp = {given.dscp().begin(), given.dscp().end()}};
    planned.slot = planned.dscp.empty() ? kDefaultClassSlot
                                        : std::ranges::min(planned.dscp) + 1;
    if (std::ranges::count(planned.dscp, config_.reserved_dscp) > 0) {
      plan_.failures.push_back({"class " + Quoted(given.name()), Reserved()});
    }
    plan_.classes.push_back(std::move(planned));
  }

  std::string Reserved() const {
    return absl::StrCat("DSCP ", config_.reserved_dscp,
                        " is reserved for packets that use the main table");
  }

  void AddMarks() {
    std::set<uint32_t> listed;
    for (const PlannedClass& each : plan_.classes)
      listed.insert(each.dscp.begin(), each.dscp.end());
    const auto& usable = instructions_.dscp_marks.usable();
    plan_.marks = MakeDscpMarks(config_.reserved_dscp,
                                {usable.begin(), usable.end()}, listed);
    plan_.has_older_neighbour =
        std::ranges::any_of(inputs_.neighbours, [](const Neighbour& each) {
          return each.state != Neighbour::State::kLost &&
                 each.checks == Neighbour::Checks::kNone;
        });
  }

  void AddDestinations() {
    const client::AgentRoutes& routes = instructions_.routes;
    for (const auto& [bridge, texts] : instructions_.bridge_prefixes) {
      const std::vector<Prefix> prefixes = OthersPrefixes(texts);
      if (prefixes.empty()) continue;
      for (PlannedClass& each : plan_.classes) {
        const Hops hops = HopsOf(each.name, bridge, prefixes,
                                 routes.ToBridge(each.name, bridge));
        // What this bridge has withdrawn, others send here until they hear.
        const bool routed = hops.primary != nullptr || bridge == config_.bridge;
        for (const Prefix& prefix : prefixes) {
          each.routes.push_back({prefix, hops.primary, hops.alternate, nullptr,
                                 routed ? Action::kDivert : Action::kLeave});
          Choose(hops.fit, bridge, each.routes.back());
        }
      }
    }
    // With the gateway, where there is one.
    std::map<std::string, std::string> shared;
    for (const v1::AgentRoute& route : routes.All()) {
      if (route.has_shared_prefix()) shared.try_emplace(route.shared_prefix());
    }
    for (const v1::Gateway& each : instructions_.gateways.entries())
      shared[each.prefix()] = each.bridge();
    for (const auto& [text, gateway] : shared) {
      for (const Prefix& prefix : OthersPrefixes({text}))
        AddSharedPrefix(text, prefix, gateway);
    }
  }

  std::vector<Prefix> OthersPrefixes(const std::vector<std::string>& texts) {
    std::vector<Prefix> prefixes;
    for (const std::string& text : texts) {
      const absl::StatusOr<Prefix> prefix = Prefix::Parse(text);
      if (prefix.ok() &&
          !std::ranges::binary_search(plan_.own_prefixes, *prefix)) {
        prefixes.push_back(*prefix);
      }
    }
    return prefixes;
  }

  void AddSharedPrefix(const std::string& text, const Prefix& prefix,
                       const std::string& gateway) {
    const bool sticky = !gateway.empty();
    const bool abandoned = sticky && inputs_.abandoned.contains(prefix);
    if (sticky) plan_.gateways[prefix] = gateway;
    for (PlannedClass& each : plan_.classes) {
      const Hops hops =
          HopsOf(each.name, text, {prefix},
                 instructions_.routes.ToSharedPrefix(each.name, text), sticky);
      PlannedRoute& route = each.routes.emplace_back(PlannedRoute{
          prefix, hops.primary, hops.alternate, nullptr,
          sticky || hops.primary != nullptr ? Action::kDivert : Action::kLeave,
          sticky});
      if (sticky && hops.fit == nullptr) plan_.unreachable.insert(prefix);
      if (!abandoned) {
        if (sticky) route.action = Action::kDrop;
        Choose(hops.fit, gateway, route);
      } else if (inputs_.holding) {
        // So that all classes of those behind follow. With the service back,
        // two bridges could keep one another stranded this way.
        broken_paths_[kCarriesTraffic].push_back(~Tag(each.name, text));
      }
    }
  }

  struct Hops {
    const Hop* primary = nullptr;
    const Hop* alternate = nullptr;
    // The one that is safe to use, if either is.
    const Hop* fit = nullptr;
  };

  // Also announces the path, if it is broken.
  Hops HopsOf(const std::string& traffic_class, const std::string& destination,
              const std::vector<Prefix>& prefixes,
              const std::optional<v1::AgentRoute>& given, bool sticky = false) {
    if (!given) return {};
    Hops hops{Resolve(given->next_hop()),
              given->has_alternate() ? Resolve(given->alternate()) : nullptr};
    const uint32_t tag = Tag(traffic_class, destination);
    const auto is_whole = [&](const Hop* hop) {
      return IsFit(hop) && !Announces(hop, tag) && !Announces(hop, ~tag);
    };
    const bool leads_on =
        IsAlive(hops.primary) && !Announces(hops.primary, ~tag);
    // Loss does less harm than a change of gateway.
    const bool tolerated = sticky && !is_whole(hops.alternate);
    if (leads_on && (!hops.primary->lossy || tolerated)) {
      hops.fit = hops.primary;
    } else if (is_whole(hops.alternate)) {
      hops.fit = hops.alternate;
    }
    if (is_whole(hops.primary)) return hops;

    Urgency urgency = IsFit(hops.primary) ? kPassedOn : kIdle;
    if (!IsFit(hops.primary) &&
        (given->has_shared_prefix() || hops.primary->id.bridge == destination))
      urgency = kLastHop;
    if (std::ranges::any_of(
            prefixes, [&](const Prefix& each) { return IsDisrupted(each); }))
      urgency = kCarriesTraffic;
    const bool dead_end = hops.fit == nullptr && !hops.primary->unknown;
    if (dead_end) broken_paths_[urgency].push_back(~tag);
    if (!dead_end || plan_.has_older_neighbour)
      broken_paths_[urgency].push_back(tag);
    return hops;
  }

  bool IsDisrupted(const Prefix& prefix) const {
    const auto address = inputs_.disrupted.lower_bound(prefix);
    return address != inputs_.disrupted.end() && prefix.Contains(*address);
  }

  // Idle ones go all or none, to leave room upstream for other bridges' news.
  void ChooseBrokenPaths() {
    for (const Urgency urgency :
         {kCarriesTraffic, kLastHop, kPassedOn, kIdle}) {
      const std::vector<uint32_t>& more = broken_paths_[urgency];
      plan_.overflowed =
          plan_.broken_paths.size() + more.size() > Hello::kMostBrokenPaths;
      if (!plan_.overflowed || urgency != kIdle)
        plan_.broken_paths.insert(plan_.broken_paths.end(), more.begin(),
                                  more.end());
    }
    plan_.broken_paths.resize(
        std::min(plan_.broken_paths.size(), Hello::kMostBrokenPaths));
    SortUnique(plan_.broken_paths);
  }

  // A flow has no alternate: off its path, tables could lead back onto it.
  absl::Status AddFlow(const v1::AgentFlow& given) {
    PlannedFlow flow{.key = given.key(), .id = given.id()};
    ASSIGN_OR_RETURN(flow.match, ReadMatch(given.match()));
    if (flow.match.dscp == config_.reserved_dscp) return Invalid(Reserved());
    std::vector<Prefix> destinations = {{.ipv6 = false}, {.ipv6 = true}};
    if (const std::string& text = given.match().destination_prefix();
        !text.empty()) {
      ASSIGN_OR_RETURN(const Prefix prefix, Prefix::Parse(text));
      destinations = {prefix};
    } else if (flow.match.source) {
      destinations = {{.ipv6 = flow.match.source->ipv6}};
    }
    ASSIGN_OR_RETURN(flow.slot, TakeFlowSlot(flow.key));
    const Hop* hop = Resolve(given.next_hop());
    for (const Prefix& prefix : destinations) {
      flow.routes.push_back(
          {.prefix = prefix, .primary = hop, .action = Action::kDivert});
      if (IsFit(hop)) Choose(hop, "", flow.routes.back());
    }
    const bool carried =
        std::ranges::all_of(flow.routes, &PlannedRoute::chosen);
    plan_.flows.push_back(std::move(flow));
    return carried ? absl::OkStatus()
                   : Invalid("its next hop ", Quoted(hop->id.bridge),
                             " cannot be reached");
  }

  absl::StatusOr<uint32_t> TakeFlowSlot(uint64_t key) {
    const uint32_t count = SlotCount(config_) - kFirstFlowSlot;
    if (flow_slots_.size() == count) {
      return Exhausted("mark_mask has room for only ", count, " flows");
    }
    while (!flow_slots_.insert(key % count).second) ++key;
    return kFirstFlowSlot + key % count;
  }

  const Hop* Resolve(const v1::NextHop& given) {
    const HopId id{given.bridge(), given.network()};
    std::unique_ptr<Hop>& hop = plan_.hops[id];
    if (hop == nullptr) {
      hop = std::make_unique<Hop>(Hop{.id = id});
      if (const absl::Status found = Locate(*hop); !found.ok()) {
        hop->unknown = true;
        plan_.failures.push_back(
            {"next hop " + Quoted(id.bridge) + " on " + Quoted(id.network),
             std::string(found.message())});
      }
    }
    return hop.get();
  }

  // A hop that is merely down is no error: the service hears of it as a link.
  absl::Status Locate(Hop& hop) const {
    const InterfaceConfig* interface = config_.InterfaceOn(hop.id.network);
    if (interface == nullptr)
      return NotFound("no interface is on that network");
    hop.interface = interface->name;
    if (!inputs_.devices.contains(hop.interface)) return absl::OkStatus();
    hop.device = inputs_.devices.at(hop.interface);
    if (!sensed_.contains(hop.id)) return UseDeclaredAddresses(hop);
    const Neighbour& neighbour = *sensed_.at(hop.id);
    if (neighbour.state == Neighbour::State::kUp) {
      hop.ipv4_via = hop.ipv6_via = neighbour.id.address;
      hop.steers = neighbour.steers;
      hop.lossy = inputs_.lossy.contains(hop.id);
      hop.broken_paths = neighbour.broken_paths;
    }
    return absl::OkStatus();
  }

  // For a neighbour that an operator describes, and that runs no agent.
  absl::Status UseDeclaredAddresses(Hop& hop) const {
    for (const auto& entry : instructions_.neighbour_addresses.entries()) {
      const v1::NextHop& whose = entry.neighbour();
      if (HopId{whose.bridge(), whose.network()} != hop.id) continue;
      for (const std::string& text : entry.addresses()) {
        ASSIGN_OR_RETURN(const Prefix address, Prefix::ParseAddress(text));
        auto& gateway = address.ipv6 ? hop.ipv6_via : hop.ipv4_via;
        if (!gateway) gateway = address;
      }
    }
    if (!hop.ipv4_via) hop.ipv4_via = hop.ipv6_via;
    if (IsAlive(&hop)) return absl::OkStatus();
    return NotFound("it sends no hellos and declares no address");
  }

  const Config& config_;
  const client::AgentState& instructions_;
  const PlanInputs& inputs_;
  const std::map<HopId, const Neighbour*> sensed_;
  std::map<Urgency, std::vector<uint32_t>> broken_paths_;
  std::set<uint32_t> flow_slots_;
  Plan plan_;
};

}  // namespace

Plan MakePlan(const Config& config, const client::AgentState& instructions,
              const PlanInputs& inputs) {
  return Planner(config, instructions, inputs).Make();
}

}  // namespace pontoon::agent
