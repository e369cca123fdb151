// The status for people. It is made from the JSON, so both say the same.
#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/agent/status/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "nlohmann/json.hpp"

namespace pontoon::agent {
namespace {

using Json = nlohmann::json;

std::string Cell(const Json& value) {
  if (value.is_string()) return Printable(value.get<std::string>());
  if (value.is_number()) return value.dump();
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

std::string RenderAuthentication(const Json& auth) {
  if (auth.is_null()) return "";
  const Json& refused = auth.at("refused");
  return absl::StrFormat(
      "Signs with %s\nRefused packets: %s unsigned, %s with a wrong key, %s "
      "replayed, %s before a challenge's answer\n",
      Cell(auth, "keys"), Cell(refused, "unsigned"), Cell(refused, "wrong_key"),
      Cell(refused, "replayed"), Cell(refused, "unproven"));
}

std::string RenderStandalone(const Json& standalone) {
  if (standalone.is_null()) return "";
  Json records = standalone.at("records");
  for (Json& record : records) {
    for (Json& link : record.at("links")) {
      const std::string hold = link.at("hold");
      link = link.at("bridge").get<std::string>() +
             (hold == "none" ? "" : " (held: " + hold + ")");
    }
    record["prefixes"] = record.at("prefixes").size();
    record["age_s"] = Cell(record, "age_s") + "s";
  }
  return absl::StrFormat(
             "\nDatabase %s\nFloods through %s\nRelays floods for %s\n",
             Cell(standalone, "digest"), Cell(standalone, "relays"),
             Cell(standalone, "selectors")) +
         Table(records, {{"RECORD", "bridge"},
                         {"VERSION", "version"},
                         {"AGE", "age_s"},
                         {"NEXT HOP", "next_hop"},
                         {"PREFIXES", "prefixes"},
                         {"LINKS", "links"}}) +
         Table(standalone.at("routes"), {{"MAIN TABLE", "prefix"},
                                         {"NEXT HOP", "next_hop"},
                                         {"GATEWAY", "gateway"}});
}

std::string RenderMulticast(const Json& multicast) {
  if (multicast.is_null()) return "";
  const auto counts = [&](const char* field) {
    std::vector<std::string> parts;
    for (const auto& [label, count] : multicast.at(field).items()) {
      if (count != 0) parts.push_back(label + " " + Cell(count));
    }
    return Cell(parts);
  };
  Json lans = multicast.at("lans");
  for (Json& lan : lans)
    lan["forwards"] = lan.at("forwards") == true ? "yes" : "no";
  return absl::StrFormat(
             "\nMulticast for %s, by %s\nRelayed by %s; copies of each packet: "
             "%s\n"
             "Relays for %s\nPackets: %s\nDropped: %s\n",
             Cell(multicast, "groups"), Cell(multicast, "using"),
             Cell(multicast, "relays"), Cell(multicast, "copies"),
             Cell(multicast, "selectors"), counts("packets"),
             counts("dropped")) +
         Table(lans, {{"LAN", "interface"}, {"FORWARDS", "forwards"}});
}

std::string Render(const Json& all) {
  const Json standalone = all.value("standalone", Json());
  std::string text = absl::StrFormat(
      "Bridge %s of mesh %s, %s%s%s the backbone\n", Cell(all, "bridge"),
      Cell(all, "mesh"), standalone.is_null() ? "" : "standalone, ",
      all.value("drained", false) ? "drained, " : "",
      all.at("in_backbone").get<bool>() ? "in" : "not in");
  text += Cell(all, "server").empty()
              ? "No service\n"
              : absl::StrFormat("Service %s: %s, revision %s\n",
                                Cell(all, "server"), Cell(all, "state"),
                                Cell(all, "revision"));
  text += RenderAuthentication(all.value("authentication", Json()));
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
  text += RenderStandalone(standalone);
  text += RenderMulticast(all.value("multicast", Json()));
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

absl::StatusOr<std::string> StatusText(const std::string& json) {
  try {
    return Render(Json::parse(json));
  } catch (const Json::exception& error) {
    return absl::DataLossError("cannot read the agent's answer: " +
                               Printable(error.what()));
  }
}

}  // namespace pontoon::agent
