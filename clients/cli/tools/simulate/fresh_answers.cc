// Both sides are spelled out as facts, such as `next hop to "b" in class "EF"`
// and its value, so that one comparison serves for all and explains itself.
#include "clients/cli/tools/simulate/fresh_answers.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::simulate {
namespace {

using Facts = std::map<std::string, std::string>;

constexpr v1::RelayAlgorithm kAlgorithms[] = {
    v1::RELAY_ALGORITHM_MPR, v1::RELAY_ALGORITHM_QANS_BANDWIDTH,
    v1::RELAY_ALGORITHM_QANS_DELAY, v1::RELAY_ALGORITHM_MPRQ};

// Unlike Quoted, this never makes two names look the same.
std::string Name(const std::string& name) {
  return absl::StrCat("\"", absl::Utf8SafeCEscape(name), "\"");
}

void AddClasses(const std::vector<v1::TrafficClass>& classes, Facts& facts) {
  for (const v1::TrafficClass& traffic_class : classes) {
    facts["class " + Name(traffic_class.name())] =
        traffic_class.ShortDebugString();
  }
}

void AddBackbone(bool member, Facts& facts) {
  facts["backbone role"] = member ? "member" : "not a member";
}

// For a RelayRole or a RelaySet.
template <typename Role>
void AddRoles(const std::map<v1::RelayAlgorithm, Role>& roles, Facts& facts) {
  for (const auto& [algorithm, role] : roles) {
    const std::string under = " under " + v1::RelayAlgorithm_Name(algorithm);
    for (const std::string& id : role.relays()) {
      facts[absl::StrCat("relay ", Name(id), under)] = "chosen";
    }
    for (const std::string& id : role.selectors()) {
      facts[absl::StrCat("selector ", Name(id), under)] = "present";
    }
  }
}

std::string HopSubject(const std::string& traffic_class,
                       const std::string& destination) {
  return absl::StrCat("next hop to ", destination, " in class ",
                      Name(traffic_class));
}

void AddHop(const std::string& traffic_class, const std::string& destination,
            const std::string& bridge, const std::string& network,
            Facts& facts) {
  // Appended, so that a prefix held both as shared and as one bridge's shows.
  absl::StrAppend(&facts[HopSubject(traffic_class, destination)], Name(bridge),
                  " on ", Name(network));
}

Facts HeldFacts(const client::AgentState& held) {
  Facts facts;
  AddClasses(held.traffic_classes, facts);
  AddBackbone(held.in_backbone, facts);
  AddRoles(held.relay_roles, facts);
  for (const v1::AgentRoute& route : held.routes.All()) {
    const auto add = [&](const std::string& destination) {
      AddHop(route.traffic_class(), destination, route.next_hop().bridge(),
             route.next_hop().network(), facts);
    };
    if (route.has_shared_prefix()) {
      add(route.shared_prefix());
      continue;
    }
    add(Name(route.bridge()));
    const auto announced = held.bridge_prefixes.find(route.bridge());
    if (announced == held.bridge_prefixes.end()) continue;
    for (const std::string& prefix : announced->second) add(prefix);
  }
  return facts;
}

void AddTable(const std::string& traffic_class,
              const v1::GetRouteTableResponse& table, Facts& facts) {
  for (const v1::RouteTableEntry& entry : table.entries()) {
    AddHop(traffic_class, Name(entry.destination()), entry.next_hop().target(),
           entry.next_hop().network(), facts);
  }
  for (const v1::PrefixEntry& entry : table.prefixes()) {
    AddHop(traffic_class, entry.prefix(), entry.next_hop().target(),
           entry.next_hop().network(), facts);
  }
}

std::vector<std::string> Compare(const std::string& bridge, Facts held,
                                 Facts fresh) {
  if (held == fresh) return {};
  for (const auto& [subject, value] : fresh) held.try_emplace(subject, "none");
  std::vector<std::string> differences;
  for (const auto& [subject, value] : held) {
    const std::string& due = fresh.try_emplace(subject, "none").first->second;
    if (value == due) continue;
    differences.push_back(Printable(absl::StrCat(
        "agent ", Name(bridge), ": ", subject, " is ", value, ", not ", due)));
  }
  return differences;
}

}  // namespace

absl::StatusOr<FreshAnswers> FreshAnswers::Fetch(
    const client::Client& client, const std::vector<std::string>& bridges) {
  FreshAnswers answers(client);
  ASSIGN_OR_RETURN(const auto listed, client.ListTrafficClasses());
  answers.classes_.assign(listed.traffic_classes().begin(),
                          listed.traffic_classes().end());
  ASSIGN_OR_RETURN(const auto backbone, client.GetBackbone());
  answers.backbone_.insert(backbone.bridges().begin(),
                           backbone.bridges().end());
  for (const v1::RelayAlgorithm algorithm : kAlgorithms) {
    ASSIGN_OR_RETURN(const auto all, client.GetRelaySets(algorithm, bridges));
    for (const v1::RelaySet& set : all.sets()) {
      answers.relay_sets_[set.bridge()][algorithm] = set;
    }
  }
  return answers;
}

absl::StatusOr<std::vector<std::string>> FreshAnswers::Differences(
    const std::string& bridge, const client::AgentState& held) const {
  Facts fresh;
  AddClasses(classes_, fresh);
  AddBackbone(backbone_.contains(bridge), fresh);
  if (const auto sets = relay_sets_.find(bridge); sets != relay_sets_.end()) {
    AddRoles(sets->second, fresh);
  }
  for (const v1::TrafficClass& traffic_class : classes_) {
    ASSIGN_OR_RETURN(const auto table,
                     client_.GetRouteTable(bridge, traffic_class.preference()));
    AddTable(traffic_class.name(), table, fresh);
  }
  Facts facts = HeldFacts(held);
  // Which next hop leads to a gateway is for GatewayPaths to judge.
  for (const v1::Gateway& gateway : held.gateways.entries()) {
    for (const v1::TrafficClass& traffic_class : classes_) {
      const std::string subject =
          HopSubject(traffic_class.name(), gateway.prefix());
      if (facts.contains(subject) && fresh.contains(subject))
        fresh[subject] = facts[subject];
    }
  }
  return Compare(bridge, std::move(facts), std::move(fresh));
}

}  // namespace pontoon::simulate
