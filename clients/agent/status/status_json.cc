#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/agent/forwarding/slots.h"
#include "clients/agent/status/status.h"
#include "nlohmann/json.hpp"

namespace pontoon::agent {
namespace {

using Json = nlohmann::json;

std::string Dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json HopJson(const HopId& hop) {
  return {{"bridge", hop.bridge}, {"network", hop.network}};
}

Json HopJson(const Hop* hop) {
  return hop != nullptr ? HopJson(hop->id) : Json();
}

Json RouteJson(const PlannedRoute& route, uint32_t table) {
  const char* in_use = route.chosen == route.primary ? "next_hop" : "alternate";
  if (route.chosen == nullptr)
    in_use = route.action == Action::kDrop ? "nothing" : "main_table";
  return {{"prefix", route.prefix.ToString()},
          {"table", table},
          {"next_hop", HopJson(route.primary)},
          {"alternate", HopJson(route.alternate)},
          {"using", in_use}};
}

Json NeighbourJson(const Neighbour& neighbour) {
  constexpr std::array kStates = {"lost", "one_way", "up"};
  constexpr std::array kChecks = {"none", "slow", "quick"};
  constexpr std::array kSources = {"default", "capacity", "ethtool", "nl80211"};
  const auto [source, bps] = neighbour.bandwidth;
  return {{"bridge", neighbour.hop.bridge},
          {"network", neighbour.hop.network},
          {"interface", neighbour.id.interface},
          {"address", AddressText(neighbour.id.address)},
          {"state", kStates.at(static_cast<size_t>(neighbour.state))},
          {"delay_us", neighbour.delay_us},
          {"loss", neighbour.loss},
          {"loss_source",
           neighbour.checks == Neighbour::Checks::kNone ? "hellos" : "checks"},
          {"multicast_loss", neighbour.multicast_loss},
          {"bandwidth_bps",
           source == Bandwidth::Source::kUnknown ? Json() : Json(bps)},
          {"bandwidth_source", kSources.at(static_cast<size_t>(source))},
          {"checks", kChecks.at(static_cast<size_t>(neighbour.checks))}};
}

Json RecordJson(const DatabaseStatus::Entry& entry,
                const LinkStateRoutes& routes) {
  constexpr std::array kHolds = {"none", "flapping", "lossy"};
  const Record& record = *entry.record;
  const auto hop = routes.to_bridge.find(record.bridge);
  Json json = {{"bridge", record.bridge},
               {"version", entry.version},
               {"age_s", entry.age / std::chrono::seconds(1)},
               {"next_hop",
                hop != routes.to_bridge.end() ? HopJson(hop->second) : Json()},
               {"links", Json::array()},
               {"prefixes", Json::array()}};
  for (const auto& [name, network] : record.networks) {
    for (const auto& [neighbour, link] : network.links) {
      json["links"].push_back(
          {{"bridge", neighbour},
           {"network", name},
           {"loss", link.loss_permille / 1000.0},
           {"hold", kHolds.at(static_cast<size_t>(link.hold))}});
    }
  }
  for (const Prefix& each : record.prefixes)
    json["prefixes"].push_back(each.ToString());
  return json;
}

Json StandaloneJson(const AgentStatus& status) {
  if (!status.database) return nullptr;
  const LinkStateRoutes none;
  const LinkStateRoutes& routes = status.routes ? *status.routes : none;
  Json json = {{"digest", absl::StrFormat("%016x", status.database->digest)},
               {"relays", status.database->relays},
               {"selectors", status.database->selectors},
               {"records", Json::array()},
               {"routes", Json::array()}};
  std::vector<DatabaseStatus::Entry> records = status.database->records;
  std::ranges::sort(records, {},
                    [](const auto& each) { return each.record->bridge; });
  for (const DatabaseStatus::Entry& each : records)
    json["records"].push_back(RecordJson(each, routes));
  for (const auto& [prefix, hop] : routes.to_prefix) {
    const auto gateway = routes.gateways.find(prefix);
    json["routes"].push_back(
        {{"prefix", prefix.ToString()},
         {"next_hop", HopJson(hop)},
         {"gateway",
          gateway != routes.gateways.end() ? Json(gateway->second) : Json()}});
  }
  return json;
}

Json CountsJson(const LabelledCounts& counts) {
  Json json;
  for (const auto& [label, count] : counts) json[label] = count;
  return json;
}

Json AuthenticationJson(const Config& config, const AgentStatus& status) {
  if (config.key_file.empty()) return nullptr;
  const AuthCounts& counts = status.counts.auth;
  return {{"keys", status.keys},
          {"accept_unsigned", config.accept_unsigned},
          {"unsigned_accepted", counts.unsigned_accepted},
          {"refused", CountsJson(RefusalsOf(counts))}};
}

Json MulticastJson(const Config& config, const AgentStatus& status) {
  if (!status.multicast) return nullptr;
  const MulticastStatus& multicast = *status.multicast;
  Json json = {
      {"groups", Json::array()},
      {"lans", Json::array()},
      {"using", kMulticastRelayNames.at(static_cast<size_t>(multicast.in_use))},
      {"relays", multicast.roles.relays},
      {"selectors", multicast.roles.selectors},
      {"copies", multicast.copies},
      {"packets", CountsJson(EventsOf(status.counts.multicast))},
      {"dropped", CountsJson(DropsOf(status.counts.multicast))}};
  for (const Prefix& each : config.multicast.groups)
    json["groups"].push_back(each.ToString());
  for (const auto& [name, forwards] : multicast.forwards)
    json["lans"].push_back({{"interface", name}, {"forwards", forwards}});
  return json;
}

Json AllButRoutes(const Config& config, const AgentStatus& status) {
  constexpr std::array kModes = {"starting", "connected", "holding", "yielded"};
  Json all = {{"bridge", config.bridge},
              {"mesh", config.mesh},
              {"server", config.server},
              {"state", kModes.at(static_cast<size_t>(status.mode))},
              {"revision", status.revision},
              {"in_backbone", status.in_backbone},
              {"drained", status.drained},
              {"standalone", StandaloneJson(status)},
              {"authentication", AuthenticationJson(config, status)},
              {"multicast", MulticastJson(config, status)},
              {"warnings", status.warnings},
              {"hints", status.hints}};
  for (const char* list : {"neighbours", "relay_roles", "prefixes", "gateways",
                           "flows", "failures"}) {
    all[list] = Json::array();
  }
  for (const Neighbour& each : status.neighbours) {
    all["neighbours"].push_back(NeighbourJson(each));
  }
  for (const auto& [algorithm, relays, selectors] : status.relay_roles) {
    all["relay_roles"].push_back({{"algorithm", algorithm},
                                  {"relays", relays},
                                  {"selectors", selectors}});
  }
  for (const Prefix& each : status.plan->own_prefixes)
    all["prefixes"].push_back(each.ToString());
  for (const auto& [prefix, bridge] : status.plan->gateways)
    all["gateways"].push_back(
        {{"prefix", prefix.ToString()}, {"bridge", bridge}});
  for (const PlannedFlow& flow : status.plan->flows) {
    for (const PlannedRoute& route : flow.routes) {
      all["flows"].push_back(RouteJson(route, TableOf(config, flow.slot)));
      all["flows"].back()["flow"] = flow.id;
    }
  }
  for (const Failure& each : status.failures) {
    all["failures"].push_back(
        {{"subject", each.subject}, {"error", each.error}});
  }
  return all;
}

}  // namespace

LabelledCounts RefusalsOf(const AuthCounts& counts) {
  return {{"unsigned", counts.unsigned_refused},
          {"wrong_key", counts.wrong_key},
          {"replayed", counts.replayed},
          {"unproven", counts.unproven}};
}

LabelledCounts EventsOf(const MulticastCounts& counts) {
  return {{"originated", counts.originated},
          {"delivered", counts.delivered},
          {"relayed", counts.relayed},
          {"sent", counts.sent},
          {"duplicate", counts.duplicates}};
}

LabelledCounts DropsOf(const MulticastCounts& counts) {
  return {{"rate_limit", counts.rate_limited},
          {"too_big", counts.too_big},
          {"queue_full", counts.queue_full},
          {"no_room", counts.no_room},
          {"malformed", counts.malformed},
          {"undeliverable", counts.undeliverable}};
}

std::string StatusJson(const Config& config, const AgentStatus& status) {
  // Routes are written one by one: a tree of them all would take more memory
  // than the rest of the agent's state.
  std::string text = Dump(AllButRoutes(config, status));
  text.pop_back();
  text += R"(,"routes":[)";
  const char* separator = "";
  for (const PlannedClass& each : status.plan->classes) {
    for (const PlannedRoute& route : each.routes) {
      Json json = RouteJson(route, TableOf(config, each.slot));
      json["class"] = each.name;
      absl::StrAppend(&text, std::exchange(separator, ","), Dump(json));
    }
  }
  text += "]}\n";
  return text;
}

}  // namespace pontoon::agent
