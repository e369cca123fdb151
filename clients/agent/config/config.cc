#include "clients/agent/config/config.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <map>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "clients/agent/config/lines.h"
#include "clients/agent/config/route_names.h"
#include "clients/agent/config/values.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/graph/graph.h"
#include "core/quantities/quantities.h"

namespace pontoon::agent {
namespace {

using namespace values;  // NOLINT(google-build-using-namespace)

using Setter = std::function<absl::Status(const std::string&)>;
using Setters = std::map<std::string, Setter>;

template <typename Field, typename Parse>
Setter Into(Field& field, Parse parse) {
  return [&field,
          parse = std::move(parse)](const std::string& text) -> absl::Status {
    ASSIGN_OR_RETURN(field, parse(text));
    return absl::OkStatus();
  };
}

absl::Status AddRedistribution(const std::string& text, Config& config) {
  const std::vector<std::string> words = Words(text);
  Redistribution rule;
  ASSIGN_OR_RETURN(rule.prefix, Prefix::Parse(words.empty() ? "" : words[0]));
  rule.longest = rule.prefix.length;
  Setters options = {
      {"le", Into(rule.longest, WholeNumber(rule.prefix.length,
                                            rule.prefix.ipv6 ? 128 : 32))},
      {"proto", Into(rule.protocol, ParseRouteProtocol)},
      {"table", Into(rule.table, ParseRouteTable)}};
  for (size_t i = 1; i < words.size(); i += 2) {
    const auto option = options.extract(words[i]);
    if (!option || i + 1 == words.size()) {
      return Invalid("at ", Quoted(words[i]),
                     ": the form is PREFIX [le LENGTH] [proto NAME] [table N], "
                     "one to a line");
    }
    RETURN_IF_ERROR(Within(words[i], option.mapped()(words[i + 1])));
  }
  config.redistribute.push_back(rule);
  return absl::OkStatus();
}

absl::Status SetServer(const std::string& text, Config& config) {
  const std::vector<std::string> addresses = Words(text);
  if (addresses.empty()) return HostAndPort(text).status();
  config.control.clear();
  config.server.clear();
  if (text == "none") return absl::OkStatus();
  for (const std::string& address : addresses) {
    ASSIGN_OR_RETURN(config.control.emplace_back(), HostAndPort(address));
    if (config.control.back().port == 0) return Invalid("the port cannot be 0");
  }
  config.server = absl::StrJoin(addresses, ",");
  return absl::OkStatus();
}

Setters SettersOf(Config& c) {
  const auto day = Duration(std::chrono::hours(24));
  return {
      {"server", [&c](const std::string& text) { return SetServer(text, c); }},
      {"tls", Into(c.tls, Directory)},
      {"standalone", Into(c.standalone, Switch)},
      {"key_file", Into(c.key_file, FileName)},
      {"accept_unsigned", Into(c.accept_unsigned, Switch)},
      {"failover_time", Into(c.failover_time, Duration(kLongestHold))},
      {"mesh", Into(c.mesh, Id)},
      {"bridge", Into(c.bridge, Id)},
      {"label", Into(c.label, Id)},
      {"coordinates", Into(c.coordinates, Degrees)},
      {"willingness", Into(c.willingness, WholeNumber(0, 7))},
      {"prefixes", Into(c.prefixes, Prefixes)},
      {"redistribute",
       [&c](const std::string& text) { return AddRedistribution(text, c); }},
      {"multicast_groups", Into(c.multicast.groups, Groups)},
      {"multicast_interfaces", Into(c.multicast.interfaces, InterfaceNames)},
      {"multicast_relays", Into(c.multicast.relays, MulticastRelays)},
      {"multicast_rate", Into(c.multicast.rate_bps, ParseBandwidth)},
      {"multicast_packet_rate",
       Into(c.multicast.packet_rate, WholeNumber(1, 10'000'000))},
      {"multicast_port", Into(c.multicast.port, WholeNumber(1, UINT16_MAX))},
      {"multicast_device", Into(c.multicast.device, InterfaceName)},
      {"daemon_table", Into(c.daemon_table, ParseRouteTable)},
      {"hello_port", Into(c.hello_port, WholeNumber(1, UINT16_MAX))},
      {"hello_interval", Into(c.hello_interval, Duration(kLongestHold / 10))},
      {"dead_interval", Into(c.dead_interval, Duration(kLongestHold))},
      {"delay_window", Into(c.delay_window, Duration(kLongestHold))},
      {"restart_hold", Into(c.restart_hold, Duration(kLongestHold))},
      {"yield_after", Into(c.yield_after, day)},
      {"reserved_dscp", Into(c.reserved_dscp, WholeNumber(1, 63))},
      {"mark_mask", Into(c.mark_mask, MarkMask)},
      {"first_table", Into(c.first_table, WholeNumber(256, INT32_MAX))},
      {"rule_priority", Into(c.rule_priority, WholeNumber(1, 32765))},
      {"route_protocol", Into(c.route_protocol, WholeNumber(5, 255))},
      {"route_metric", Into(c.route_metric, WholeNumber(1, UINT32_MAX))},
      {"metrics_listen", Into(c.metrics_listen, ListenAddress)},
      {"status_socket", Into(c.status_socket, SocketName)}};
}

Setters SettersOf(InterfaceConfig& i) {
  return {{"network", Into(i.network, Id)},
          {"capacity", Into(i.capacity_bps, ParseBandwidth)},
          {"share", Into(i.share, ParseLoss)},
          {"cost", Into(i.cost, Cost)},
          {"delay", Into(i.delay_us, ParseLinkDelay)},
          {"quick_checks", Into(i.quick_checks, Switch)}};
}

std::string Unquoted(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  const bool quoted =
      text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return std::string(quoted ? text.substr(1, text.size() - 2) : text);
}

class ConfigReader {
 public:
  explicit ConfigReader(Config& config)
      : config_(config), setters_(SettersOf(config)) {}

  absl::Status Read(absl::string_view line) {
    if (line.front() == '[') return OpenInterface(line);
    const size_t equals = line.find('=');
    if (equals == absl::string_view::npos) {
      return Invalid(Quoted(std::string(line)), " is not NAME = VALUE");
    }
    // A web page may have left a no-break space.
    return Set(Unquoted(absl::StrReplaceAll(line.substr(0, equals),
                                            {{"\xc2\xa0", " "}})),
               Unquoted(line.substr(equals + 1)));
  }

 private:
  absl::Status OpenInterface(absl::string_view line) {
    absl::string_view rest = line;
    if (!absl::ConsumePrefix(&rest, "[interface ") ||
        !absl::ConsumeSuffix(&rest, "]")) {
      return Invalid(Quoted(std::string(line)), " is not [interface NAME]");
    }
    ASSIGN_OR_RETURN(const std::string name, InterfaceName(Unquoted(rest)));
    if (std::ranges::count(config_.interfaces, name, &InterfaceConfig::name)) {
      return Invalid("interface ", Quoted(name), " is listed twice");
    }
    config_.interfaces.push_back({.name = name});
    setters_ = SettersOf(config_.interfaces.back());
    return absl::OkStatus();
  }

  absl::Status Set(const std::string& name, const std::string& value) {
    const auto setter = setters_.find(name);
    if (setter == setters_.end()) return Unknown(name);
    if (name != "redistribute" &&
        !given_.emplace(config_.interfaces.size(), name).second) {
      return Invalid(name, " is set twice");
    }
    return Within(name, setter->second(value));
  }

  absl::Status Unknown(const std::string& name) {
    if (SettersOf(config_).contains(name)) {
      return Invalid(name, " must come before the first [interface NAME]");
    }
    std::vector<std::string> known;
    known.reserve(setters_.size());
    for (const auto& [each, setter] : setters_) known.push_back(each);
    return Invalid("there is no setting ", Quoted(name), " here, only ",
                   absl::StrJoin(known, ", "));
  }

  Config& config_;
  Setters setters_;
  // By section, from 0.
  std::set<std::pair<size_t, std::string>> given_;
};

absl::Status CheckMulticast(const Config& config) {
  const MulticastConfig& multicast = config.multicast;
  if (!multicast.enabled()) {
    return multicast.interfaces.empty()
               ? absl::OkStatus()
               : Invalid("multicast_interfaces needs multicast_groups");
  }
  if (multicast.rate_bps == 0) return Invalid("multicast_rate cannot be 0");
  if (multicast.port == config.hello_port)
    return Invalid("multicast_port must differ from hello_port");
  if (std::ranges::count(multicast.interfaces, multicast.device) > 0 ||
      std::ranges::count(config.interfaces, multicast.device,
                         &InterfaceConfig::name) > 0)
    return Invalid("multicast_device must be an interface of its own");
  return absl::OkStatus();
}

absl::Status CheckWhole(const Config& config) {
  RETURN_IF_ERROR(Within("bridge", Id(config.bridge).status()));
  if (const HelloTimers timers = HelloTimersOf(config);
      timers.hold < 2 * timers.interval) {
    return Invalid("dead_interval must be at least twice hello_interval");
  }
  if (config.server.empty() && !config.standalone)
    return Invalid("server can be none only with standalone = true");
  RETURN_IF_ERROR(CheckMulticast(config));
  if (config.accept_unsigned && config.key_file.empty())
    return Invalid("accept_unsigned needs a key_file");
  if (config.OwnsTable(config.daemon_table))
    return Invalid("daemon_table is one of the agent's own; see first_table");
  for (const Redistribution& each : config.redistribute) {
    if (config.OwnsTable(each.table) ||
        each.protocol == config.route_protocol) {
      return Invalid("redistribute ", each.prefix.ToString(),
                     ": the agent's own routes cannot be announced");
    }
  }
  if (config.interfaces.empty()) return Invalid("there is no [interface NAME]");
  for (const InterfaceConfig& each : config.interfaces) {
    if (each.network.empty()) {
      return Invalid("interface ", Quoted(each.name), " has no network");
    }
    if (config.InterfaceOn(each.network) != &each) {
      return Invalid("interface ", Quoted(each.name), ": network ",
                     Quoted(each.network), " already has an interface");
    }
  }
  return absl::OkStatus();
}

}  // namespace

const InterfaceConfig* Config::InterfaceOn(const std::string& network) const {
  const auto found =
      std::ranges::find(interfaces, network, &InterfaceConfig::network);
  return found == interfaces.end() ? nullptr : &*found;
}

bool Config::OwnsTable(uint32_t table) const {
  return table - first_table < uint32_t{1} << std::popcount(mark_mask);
}

uint8_t WillingnessOf(const Config& config, bool forwards) {
  return forwards ? config.willingness.value_or(kWillDefault) : kWillNever;
}

HelloTimers HelloTimersOf(const Config& config, bool alone) {
  constexpr int kHellosPerHold = 6;
  // Two hellos may go missing. Checks then have the time to tell why.
  constexpr HelloTimers kSlow{std::chrono::seconds(1),
                              std::chrono::milliseconds(2500)};
  const std::optional<Micros>& hold = config.dead_interval;
  if (config.hello_interval || alone) {
    const Micros interval = config.hello_interval.value_or(kQuickHelloInterval);
    return {interval, hold.value_or(kHellosPerHold * interval)};
  }
  if (!hold) return kSlow;
  return {
      std::clamp(*hold / kHellosPerHold, kQuickHelloInterval, kSlow.interval),
      *hold};
}

absl::StatusOr<Config> ParseConfig(const std::string& text,
                                   const std::string& host_name) {
  Config config{.bridge = host_name};
  ConfigReader reader(config);
  RETURN_IF_ERROR(ForEachLine(
      text, [&](absl::string_view line) { return reader.Read(line); }));
  RETURN_IF_ERROR(CheckWhole(config));
  return config;
}

}  // namespace pontoon::agent
