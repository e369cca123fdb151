// Each part of the state has one function, which takes a snapshot and a
// difference alike and notes what really changed.
#include "pontoon/agent_state.h"

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

namespace pontoon::client {
namespace {

bool Same(const google::protobuf::MessageLite& a,
          const google::protobuf::MessageLite& b) {
  return a.SerializeAsString() == b.SerializeAsString();
}

// Lays `given` over `held` or, for a snapshot, puts it in its place. Returns
// the keys whose values changed. An absent value equals an empty one.
template <typename Key, typename Value, typename Equal>
std::vector<Key> Overlay(std::map<Key, Value> given, bool snapshot,
                         std::map<Key, Value>& held, Equal equal) {
  if (snapshot) {
    for (const auto& [key, value] : held) given.try_emplace(key);
  }
  std::vector<Key> changed;
  for (auto& [key, value] : given) {
    if (!equal(held[key], value)) changed.push_back(key);
    if (equal(value, Value())) {
      held.erase(key);
    } else {
      held[key] = std::move(value);
    }
  }
  return changed;
}

void ApplyClasses(const v1::AttachResponse& in, AgentState& state,
                  AgentChanges& changes) {
  const auto& given = in.traffic_classes();
  if (given.empty() && !in.snapshot()) return;
  if (std::ranges::equal(given, state.traffic_classes, Same)) return;
  changes.traffic_classes = true;
  std::set<std::string> deleted;
  for (const auto& held : state.traffic_classes) deleted.insert(held.name());
  for (const auto& kept : given) deleted.erase(kept.name());
  state.traffic_classes.assign(given.begin(), given.end());
  if (deleted.empty()) return;
  for (const v1::AgentRoute& route : state.routes.All()) {
    if (!deleted.contains(route.traffic_class())) continue;
    state.routes.Remove(route);
    changes.removed_routes.Set(route);
  }
}

void ApplyRoles(const v1::AttachResponse& in, AgentState& state,
                AgentChanges& changes) {
  std::map<v1::RelayAlgorithm, v1::RelayRole> given;
  for (const auto& role : in.relay_roles()) {
    v1::RelayRole& whole = given[role.algorithm()];
    if (!role.continued()) whole.Clear();
    whole.MergeFrom(role);
    whole.clear_continued();
  }
  changes.relay_roles =
      Overlay(std::move(given), in.snapshot(), state.relay_roles, Same);
}

void ApplyBackbone(const v1::AttachResponse& in, AgentState& state,
                   AgentChanges& changes) {
  if (!in.has_in_backbone() && !in.snapshot()) return;
  changes.in_backbone = state.in_backbone != in.in_backbone();
  state.in_backbone = in.in_backbone();
}

void ApplyDrain(const v1::AttachResponse& in, AgentState& state,
                AgentChanges& changes) {
  if (!in.has_drained() && !in.snapshot()) return;
  changes.drained = std::exchange(state.drained, in.drained()) != in.drained();
}

// For a part that is always sent whole. Returns whether it changed.
template <typename Message>
bool ReplaceIf(bool sent, const Message& given, Message& held) {
  if (!sent || Same(held, given)) return false;
  held = given;
  return true;
}

void ApplyWholeParts(const v1::AttachResponse& in, AgentState& state,
                     AgentChanges& changes) {
  changes.neighbour_addresses =
      ReplaceIf(in.snapshot() || in.has_neighbour_addresses(),
                in.neighbour_addresses(), state.neighbour_addresses);
  changes.gateways = ReplaceIf(in.snapshot() || in.has_gateways(),
                               in.gateways(), state.gateways);
  changes.dscp_marks = ReplaceIf(in.snapshot() || in.has_dscp_marks(),
                                 in.dscp_marks(), state.dscp_marks);
}

void ApplyPrefixes(const v1::AttachResponse& in, AgentState& state,
                   AgentChanges& changes) {
  std::map<std::string, std::vector<std::string>> given;
  for (const v1::BridgePrefixes& entry : in.bridge_prefixes()) {
    given[entry.bridge()].assign(entry.prefixes().begin(),
                                 entry.prefixes().end());
  }
  changes.bridge_prefixes = Overlay(std::move(given), in.snapshot(),
                                    state.bridge_prefixes, std::equal_to());
}

// Those that are set, whether singly or in groups.
template <typename Visit>
void ForEachRoute(const v1::AttachResponse& in, Visit visit) {
  for (const v1::AgentRoute& route : in.routes()) visit(route);
  for (const v1::RouteGroup& group : in.route_groups()) {
    v1::AgentRoute route;
    route.set_traffic_class(group.traffic_class());
    *route.mutable_next_hop() = group.next_hop();
    if (group.has_alternate()) *route.mutable_alternate() = group.alternate();
    for (const std::string& bridge : group.bridges()) {
      route.set_bridge(bridge);
      visit(route);
    }
    for (const std::string& prefix : group.shared_prefixes()) {
      route.set_shared_prefix(prefix);
      visit(route);
    }
  }
}

void RemoveRoutesMissingFrom(const v1::AttachResponse& snapshot,
                             AgentState& state, AgentChanges& changes) {
  if (state.routes.size() == 0) return;
  AgentRoutes missing = state.routes;
  ForEachRoute(snapshot,
               [&](const v1::AgentRoute& route) { missing.Remove(route); });
  for (const v1::AgentRoute& route : missing.All()) {
    state.routes.Remove(route);
    changes.removed_routes.Set(route);
  }
}

void ApplyRoutes(const v1::AttachResponse& in, AgentState& state,
                 AgentChanges& changes) {
  if (in.snapshot()) RemoveRoutesMissingFrom(in, state, changes);
  for (const v1::AgentRoute& key : in.removed_routes()) {
    if (const auto removed = state.routes.Remove(key)) {
      changes.removed_routes.Set(*removed);
    }
  }
  const bool all_new = state.routes.size() == 0;
  ForEachRoute(in, [&](const v1::AgentRoute& route) {
    if (state.routes.Set(route) && !all_new) changes.routes.Set(route);
  });
  if (all_new) changes.routes = state.routes;
}

void ApplyFlows(const v1::AttachResponse& in, AgentState& state,
                AgentChanges& changes) {
  std::map<uint64_t, v1::AgentFlow> given;
  for (const uint64_t key : in.removed_flow_keys()) given.try_emplace(key);
  for (const v1::AgentFlow& flow : in.flows()) given[flow.key()] = flow;
  changes.flows = Overlay(std::move(given), in.snapshot(), state.flows, Same);
}

}  // namespace

AgentChanges AgentState::Apply(const v1::AttachResponse& instructions) {
  AgentChanges changes{.snapshot = instructions.snapshot()};
  revision = instructions.revision();
  ApplyClasses(instructions, *this, changes);
  ApplyRoles(instructions, *this, changes);
  ApplyBackbone(instructions, *this, changes);
  ApplyDrain(instructions, *this, changes);
  ApplyWholeParts(instructions, *this, changes);
  ApplyPrefixes(instructions, *this, changes);
  ApplyRoutes(instructions, *this, changes);
  ApplyFlows(instructions, *this, changes);
  return changes;
}

}  // namespace pontoon::client
