#include "server/wire/agents.h"

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "core/topology/validate.h"
#include "server/wire/flows.h"
#include "server/wire/records.h"
#include "server/wire/relays.h"
#include "server/wire/routes.h"

namespace pontoon::server {
namespace {

// Every agent may have a chunk in flight at once, so these are small.
constexpr size_t kAgentChunkBytes = size_t{16} * 1024;

void Fill(v1::NextHop* m, const Graph& graph, NextHop hop) {
  m->set_bridge(graph.id(hop.bridge));
  m->set_network(graph.name(hop.network));
}

using Builder = ChunkBuilder<v1::AttachResponse>;
using SharedInstructions = std::shared_ptr<const Instructions>;

void ListRoles(Builder& builder, const SharedInstructions& all, bool split) {
  const auto lists_of = [all](size_t i) {
    const RelayRole& role = all->relay_roles[i];
    return RelayLists{all->graph, role.relays, role.selectors};
  };
  std::vector<RelayPart> parts;
  for (size_t i = 0; i < all->relay_roles.size(); ++i) {
    lists_of(i).Split(i, kAgentChunkBytes, split ? kAgentChunkBytes : SIZE_MAX,
                      parts);
  }
  builder.List(parts.size(), [=](v1::AttachResponse& out, size_t i) {
    v1::RelayRole& m = *out.add_relay_roles();
    m.set_algorithm(ToProto(all->relay_roles[parts[i].set].algorithm));
    return lists_of(parts[i].set).Fill(m, parts[i]);
  });
}

void ListAddresses(Builder& builder, const SharedInstructions& all,
                   bool split) {
  if (!all->neighbour_addresses) return;
  const std::span<const NeighbourAddresses> entries = *all->neighbour_addresses;
  // An empty list is news too.
  const size_t items = split ? std::max<size_t>(entries.size(), 1) : 1;
  const size_t step = entries.size() / items;
  builder.List(items, [=](v1::AttachResponse& out, size_t i) {
    v1::NeighbourAddresses& m = *out.mutable_neighbour_addresses();
    size_t bytes = 0;
    for (const auto& [neighbour, addresses] : entries.subspan(i * step, step)) {
      auto& entry = *m.add_entries();
      Fill(entry.mutable_neighbour(), all->graph, neighbour);
      for (const std::string& each : addresses) entry.add_addresses(each);
      bytes += entry.ByteSizeLong();
    }
    return bytes;
  });
}

void AddGatewaysAndMarks(v1::AttachResponse& response,
                         const Instructions& all) {
  if (all.gateways) {
    v1::Gateways& m = *response.mutable_gateways();
    for (const auto& [prefix, bridge] : *all.gateways) {
      v1::Gateway& entry = *m.add_entries();
      entry.set_prefix(prefix);
      entry.set_bridge(bridge);
    }
  }
  if (const auto& marks = all.dscp_marks)
    response.mutable_dscp_marks()->mutable_usable()->Add(marks->begin(),
                                                         marks->end());
}

size_t AddPrefixes(v1::AttachResponse& response, const Instructions& all,
                   BridgeIndex bridge) {
  v1::BridgePrefixes& m = *response.add_bridge_prefixes();
  m.set_bridge(all.graph.id(bridge));
  for (const auto& each : all.own_prefixes[Raw(bridge)]) m.add_prefixes(each);
  return m.ByteSizeLong();
}

// Of an AgentRoute or a RouteGroup.
template <typename Message>
void FillClassAndHops(Message& m, const Instructions& all,
                      const RouteGroup& group) {
  const auto [next_hop, alternate] = group.forwarding;
  m.set_traffic_class(all.classes->all()[group.traffic_class].name);
  if (next_hop) Fill(m.mutable_next_hop(), all.graph, next_hop);
  if (alternate) Fill(m.mutable_alternate(), all.graph, alternate);
}

size_t AddRoute(v1::AttachResponse& response, const Instructions& all,
                const RouteGroup& group, const Destination& destination) {
  v1::AgentRoute& m = group.forwarding.next_hop
                          ? *response.add_routes()
                          : *response.add_removed_routes();
  FillClassAndHops(m, all, group);
  if (destination.shared_prefix) {
    m.set_shared_prefix(destination.name);
  } else {
    m.set_bridge(destination.name);
  }
  return m.ByteSizeLong();
}

size_t AddToGroup(v1::AttachResponse& response, const Instructions& all,
                  const RouteGroup& group, const Destination& destination,
                  bool is_first) {
  auto& groups = *response.mutable_route_groups();
  size_t bytes = 0;
  if (is_first || groups.empty()) {
    FillClassAndHops(*groups.Add(), all, group);
    bytes = groups.rbegin()->ByteSizeLong();
  }
  v1::RouteGroup& m = *groups.rbegin();
  if (destination.shared_prefix) {
    m.add_shared_prefixes(destination.name);
  } else {
    m.add_bridges(destination.name);
  }
  return bytes + destination.name.size();
}

void ListRoutes(Builder& builder, const SharedInstructions& all,
                bool in_groups) {
  size_t count = 0;
  for (const RouteGroup& each : all->routes) count += each.destinations.size();
  if (count == 0) return;
  auto add = [all, in_groups, group = all->routes.begin(),
              next = all->routes[0].destinations.begin()](
                 v1::AttachResponse& out, size_t) mutable {
    if (next == group->destinations.end())
      next = (++group)->destinations.begin();
    const bool is_first = next == group->destinations.begin();
    const Destination& destination = all->destinations[Raw(*next)];
    ++next;
    return in_groups && group->forwarding.next_hop
               ? AddToGroup(out, *all, *group, destination, is_first)
               : AddRoute(out, *all, *group, destination);
  };
  builder.List(count, std::move(add));
}

size_t AddFlow(v1::AttachResponse& response, const FlowEntry& entry) {
  v1::AgentFlow& m = *response.add_flows();
  m.set_key(entry.key);
  m.set_id(entry.id);
  if (entry.match) *m.mutable_match() = ToProto(*entry.match);
  m.mutable_next_hop()->set_bridge(entry.hop.target);
  m.mutable_next_hop()->set_network(entry.hop.network);
  return m.ByteSizeLong();
}

}  // namespace

Report FromProto(const v1::Report& m) {
  return {.complete = m.complete(),
          .bridge = IfSet(m.has_bridge(), FromProto(m.bridge())),
          .links = FromProto(m.links()),
          .lost_links = FromProto(m.lost_links())};
}

absl::StatusOr<AttachHello> FromProto(const v1::Hello& m) {
  std::vector<RelayAlgorithm> algorithms;
  for (const int each : m.relay_algorithms()) {
    const auto algorithm = FromProto(static_cast<v1::RelayAlgorithm>(each));
    RETURN_IF_ERROR(Within("hello.relay_algorithms", algorithm.status()));
    if (std::ranges::count(algorithms, *algorithm) == 0) {
      algorithms.push_back(*algorithm);
    }
  }
  if (algorithms.empty()) {
    algorithms = {RelayAlgorithm::kMpr, RelayAlgorithm::kQansBandwidth,
                  RelayAlgorithm::kQansDelay, RelayAlgorithm::kMprq};
  }
  AttachHello hello{m.bridge(), FromProto(m.report()), std::move(algorithms),
                    m.holds_routes(), m.reads_dscp_marks()};
  hello.follows_drains = m.follows_drains();
  hello.session = m.session();
  hello.attempt = m.attempt();
  if (std::cmp_greater(m.gateways_size(), kMostStickyPrefixes))
    return Invalid("hello.gateways: there are more than ", kMostStickyPrefixes);
  for (const v1::Gateway& each : m.gateways()) {
    RETURN_IF_ERROR(ValidateId("hello.gateways.prefix", each.prefix()));
    RETURN_IF_ERROR(ValidateId("hello.gateways.bridge", each.bridge()));
    hello.gateways.push_back({each.prefix(), each.bridge()});
  }
  return hello;
}

std::vector<InstallFailure> FailuresOf(const v1::Acknowledgement& m) {
  std::vector<InstallFailure> failures;
  failures.reserve(m.failures_size());
  for (const v1::InstallFailure& each : m.failures()) {
    failures.push_back({each.subject(), each.error(), each.flow_key()});
  }
  return failures;
}

v1::AgentStatus ToProto(const AgentStatus& status) {
  v1::AgentStatus m;
  m.set_bridge(status.bridge);
  m.set_connected(status.connected);
  m.set_sent_revision(status.sent_revision);
  m.set_acknowledged_revision(status.acknowledged_revision);
  m.set_in_step(status.in_step());
  m.set_follows_drains(status.follows_drains);
  for (const Gateway& each : status.gateways) {
    v1::Gateway& gateway = *m.add_gateways();
    gateway.set_prefix(each.prefix);
    gateway.set_bridge(each.bridge);
  }
  for (const InstallFailure& each : status.failures) {
    v1::InstallFailure& failure = *m.add_failures();
    failure.set_subject(each.subject);
    failure.set_error(each.error);
    failure.set_flow_key(each.flow);
  }
  return m;
}

Chunks<v1::AttachResponse> ToChunks(Instructions instructions,
                                    const StreamTerms& terms) {
  using Response = v1::AttachResponse;
  const auto all = Share(std::move(instructions));
  Builder builder(kAgentChunkBytes);
  ListRoles(builder, all, terms.split_lists);
  ListAddresses(builder, all, terms.split_lists);
  builder.List(all->changed_prefixes.size(), [all](Response& out, size_t i) {
    return AddPrefixes(out, *all, all->changed_prefixes[i]);
  });
  ListRoutes(builder, all, terms.route_groups);
  return builder
      .List(all->flows.size(),
            [all](Response& out, size_t i) {
              return AddFlow(out, all->flows[i]);
            })
      .List(all->removed_flows.size(),
            [all](Response& out, size_t i) {
              out.add_removed_flow_keys(all->removed_flows[i]);
              return sizeof(FlowKey);
            })
      .Build([all, terms](Response& out, bool first, bool more) {
        out.set_revision(all->revision);
        out.set_more(more);
        if (!first) return;
        out.set_snapshot(all->snapshot);
        if (all->snapshot) {
          out.set_hold_time_ms(terms.hold_time.count());
          out.set_owner_term(terms.owner_term);
        }
        if (all->in_backbone) out.set_in_backbone(*all->in_backbone);
        if (all->drained) out.set_drained(*all->drained);
        AddGatewaysAndMarks(out, *all);
        if (!all->classes_changed) return;
        for (const TrafficClass& each : all->classes->all()) {
          *out.add_traffic_classes() = ToProto(each);
        }
      });
}

}  // namespace pontoon::server
