#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/agent/forwarding/slots.h"
#include "clients/agent/status/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "nlohmann/json.hpp"

namespace pontoon::agent {
namespace {

using Json = nlohmann::json;

std::string Dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json HopJson(const Hop* hop) {
  if (hop == nullptr) return nullptr;
  return {{"bridge", hop->id.bridge}, {"network", hop->id.network}};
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

Json AllButRoutes(const Config& config, const AgentStatus& status) {
  constexpr std::array kModes = {"starting", "connected", "holding", "yielded"};
  Json all = {{"bridge", config.bridge},
              {"mesh", config.mesh},
              {"server", config.server},
              {"state", kModes.at(static_cast<size_t>(status.mode))},
              {"revision", status.revision},
              {"in_backbone", status.in_backbone},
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

std::string Cell(const Json& value) {
  if (value.is_string()) return Printable(value.get<std::string>());
  if (value.is_number()) return Dump(value);
  if (value.empty()) return "-";
  if (value.is_object()) {
    return Cell(value.at("bridge")) + " on " + Cell(value.at("network"));
  }
  return absl::StrJoin(value, ", ", [](std::string* out, const Json& each) {
    out->append(Cell(each));
  });
}

std::string Cell(const Json& record, const std::string& field) {
  // An agent that is older than this command may not give it.
  if (!record.contains(field)) return "-";
  const Json& value = record.at(field);
  const auto with_source = [&](const std::string& figure, const char* source) {
    return record.contains(source)
               ? absl::StrCat(figure, " (", Cell(record.at(source)), ")")
               : figure;
  };
  if (field == "bandwidth_bps") {
    return with_source(
        value.is_null() ? "unknown" : FormatBandwidth(value.get<uint64_t>()),
        "bandwidth_source");
  }
  if (field == "delay_us") return FormatDelay(value.get<uint64_t>());
  if (field.ends_with("loss")) {
    const std::string loss =
        absl::StrFormat("%.1f%%", 100 * value.get<double>());
    return field == "loss" ? with_source(loss, "loss_source") : loss;
  }
  std::string text = Cell(value);
  if (field == "state" || field == "using")
    std::ranges::replace(text, '_', ' ');
  return text;
}

size_t Width(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; });
}

// Each column is a heading and the field that fills it.
std::string Table(
    const Json& records,
    const std::vector<std::pair<const char*, const char*>>& columns) {
  if (records.empty()) return "";
  std::vector<std::string> lines(records.size() + 1);
  for (const auto& [heading, field] : columns) {
    size_t start = 0;
    for (const std::string& line : lines) {
      if (!line.empty()) start = std::max(start, Width(line) + 2);
    }
    for (size_t i = 0; i < lines.size(); ++i) {
      lines[i].append(start - Width(lines[i]), ' ');
      lines[i] += i == 0 ? heading : Cell(records[i - 1], field);
    }
  }
  return absl::StrCat("\n", absl::StrJoin(lines, "\n"), "\n");
}

std::string Render(const Json& all) {
  std::string text = absl::StrFormat(
      "Bridge %s of mesh %s, %s the backbone\nService %s: %s, revision %s\n",
      Cell(all, "bridge"), Cell(all, "mesh"),
      all.at("in_backbone").get<bool>() ? "in" : "not in", Cell(all, "server"),
      Cell(all, "state"), Cell(all, "revision"));
  if (all.contains("prefixes"))
    absl::StrAppend(&text, "Announces ", Cell(all, "prefixes"), "\n");
  for (const Json& each : all.at("warnings")) {
    absl::StrAppend(&text, "Warning: ", Cell(each), "\n");
  }
  for (const Json& each : all.value("hints", Json::array())) {
    absl::StrAppend(&text, "Hint: ", Cell(each), "\n");
  }
  if (all.at("neighbours").empty()) text += "\nNo neighbours\n";
  text += Table(all.at("neighbours"), {{"NEIGHBOUR", "bridge"},
                                       {"NETWORK", "network"},
                                       {"INTERFACE", "interface"},
                                       {"ADDRESS", "address"},
                                       {"STATE", "state"},
                                       {"DELAY", "delay_us"},
                                       {"LOSS", "loss"},
                                       {"HELLO LOSS", "multicast_loss"},
                                       {"BANDWIDTH", "bandwidth_bps"},
                                       {"CHECKS", "checks"}});
  text += Table(all.at("relay_roles"), {{"RELAY SET", "algorithm"},
                                        {"RELAYS", "relays"},
                                        {"CHOSEN BY", "selectors"}});
  text += Table(all.value("gateways", Json::array()),
                {{"PREFIX", "prefix"}, {"GATEWAY", "bridge"}});
  text += Table(all.at("routes"), {{"CLASS", "class"},
                                   {"PREFIX", "prefix"},
                                   {"TABLE", "table"},
                                   {"NEXT HOP", "next_hop"},
                                   {"ALTERNATE", "alternate"},
                                   {"USING", "using"}});
  text += Table(all.at("flows"), {{"FLOW", "flow"},
                                  {"PREFIX", "prefix"},
                                  {"TABLE", "table"},
                                  {"NEXT HOP", "next_hop"},
                                  {"USING", "using"}});
  return text + Table(all.at("failures"),
                      {{"NOT INSTALLED", "subject"}, {"CAUSE", "error"}});
}

}  // namespace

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

absl::StatusOr<std::string> StatusText(const std::string& json) {
  try {
    return Render(Json::parse(json));
  } catch (const Json::exception& error) {
    return absl::DataLossError("cannot read the agent's answer: " +
                               Printable(error.what()));
  }
}

}  // namespace pontoon::agent
