#include "clients/agent/status/metrics.h"

#include <algorithm>
#include <utility>

#include "prometheus/collectable.h"
#include "prometheus/metric_family.h"

namespace pontoon::agent {
namespace {

using prometheus::MetricFamily;

// Prometheus's convention tells counters by their names.
MetricFamily Family(const std::string& name, const char* help,
                    const std::string& label, const LabelledCounts& values) {
  MetricFamily family{"pontoon_agent_" + name, help,
                      name.ends_with("_total") ? prometheus::MetricType::Counter
                                               : prometheus::MetricType::Gauge};
  for (const auto& [label_value, value] : values) {
    prometheus::ClientMetric& metric = family.metric.emplace_back();
    if (!label.empty()) metric.label = {{label, label_value}};
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
  }
  return family;
}

MetricFamily Family(const std::string& name, const char* help, uint64_t value) {
  return Family(name, help, "", {{"", value}});
}

uint64_t RoutesOnAlternates(const Plan& plan) {
  uint64_t count = 0;
  for (const PlannedClass& each : plan.classes) {
    count += std::ranges::count_if(each.routes, [](const PlannedRoute& route) {
      return route.chosen != nullptr && route.chosen != route.primary;
    });
  }
  return count;
}

void AddAuthentication(const AgentStatus& s, std::vector<MetricFamily>& all) {
  const AuthCounts& counts = s.counts.auth;
  all.insert(
      all.end(),
      {Family("keys", "Keys that sign this agent's packets.", s.keys.size()),
       Family("packets_refused_total", "Packets that failed authentication.",
              "reason", RefusalsOf(counts)),
       Family("unsigned_accepted_total", "Packets let in by accept_unsigned.",
              counts.unsigned_accepted)});
}

void AddLinkState(const AgentStatus& s, std::vector<MetricFamily>& all) {
  const FloodCounts& counts = s.counts.flooding;
  all.insert(
      all.end(),
      {Family("records", "Records in the link-state database.",
              s.database->records.size()),
       Family("bridges_reachable", "Other bridges that the database leads to.",
              s.routes ? s.routes->to_bridge.size() : 0),
       Family("main_routes", "Routes that the database gives.",
              s.routes ? s.routes->to_prefix.size() : 0),
       Family("flooding_relays", "Neighbours that relay this bridge's floods.",
              s.database->relays.size()),
       Family("flooding_selectors",
              "Neighbours whose floods this bridge relays.",
              s.database->selectors.size()),
       Family("record_events_total", "What became of new records.", "event",
              {{"originated", counts.originated},
               {"flooded", counts.flooded},
               {"repaired", counts.repaired},
               {"relayed", counts.relayed},
               {"malformed", counts.malformed},
               {"no_room", counts.no_room}}),
       Family("link_state_packets_sent_total", "Floods and repairs sent.",
              counts.packets_sent),
       Family("link_state_packets_received_total",
              "Floods and repairs received.", "result",
              {{"accepted", s.counts.messages_accepted},
               {"malformed", s.counts.messages_malformed},
               {"ignored", s.counts.messages_ignored}})});
}

void AddMulticast(const AgentStatus& s, std::vector<MetricFamily>& all) {
  all.insert(all.end(),
             {Family("multicast_packets_total", "Multicast packets.", "event",
                     EventsOf(s.counts.multicast)),
              Family("multicast_dropped_total", "Multicast packets dropped.",
                     "reason", DropsOf(s.counts.multicast)),
              Family("multicast_relays",
                     "Neighbours that relay this bridge's multicast.",
                     s.multicast->roles.relays.size()),
              Family("multicast_copies", "Times that each packet is sent.",
                     s.multicast->copies)});
}

class StatusCollector final : public prometheus::Collectable {
 public:
  explicit StatusCollector(StatusSource source) : source_(std::move(source)) {}

  std::vector<MetricFamily> Collect() const override {
    const AgentStatus s = source_();
    std::vector<MetricFamily> all = {
        Family("connected", "Whether the service's instructions are current.",
               s.mode == Mode::kConnected),
        Family("yielded", "Whether all is left to the main table.",
               s.mode == Mode::kYielded),
        Family("revision", "The revision of the last instructions.",
               s.revision),
        Family("neighbours", "Neighbours confirmed in both directions.",
               std::ranges::count(s.neighbours, Neighbour::State::kUp,
                                  &Neighbour::state)),
        Family("neighbours_lost_total", "Times that a neighbour was lost.",
               s.counts.sensing.neighbours_lost),
        Family("hellos_sent_total", "Hellos sent.",
               s.counts.sensing.hellos.sent),
        Family("hellos_received_total", "Hellos received.", "result",
               {{"accepted", s.counts.sensing.hellos.accepted},
                {"malformed", s.counts.sensing.malformed},
                {"ignored", s.counts.sensing.hellos.ignored}}),
        Family("checks_sent_total", "Unicast checks sent.",
               s.counts.sensing.checks.sent),
        Family("checks_received_total", "Unicast checks received.", "result",
               {{"accepted", s.counts.sensing.checks.accepted},
                {"ignored", s.counts.sensing.checks.ignored}}),
        Family("neighbours_checked_quickly",
               "Neighbours whose links carry traffic.",
               std::ranges::count(s.neighbours, Neighbour::Checks::kQuick,
                                  &Neighbour::checks)),
        Family("routes", "The agent's routes in the kernel.", s.kernel_routes),
        Family("routes_on_alternate", "Routes under local repair.",
               RoutesOnAlternates(*s.plan)),
        Family("flows", "Flows with an entry here.", s.plan->flows.size()),
        Family("route_changes_total", "Changes to the kernel's routes.",
               "change",
               {{"added", s.installs.routes_added},
                {"replaced", s.installs.routes_replaced},
                {"removed", s.installs.routes_removed}}),
        Family("rulesets_loaded_total", "Replacements of the nftables table.",
               s.installs.rulesets_loaded),
        Family("loops_broken_total", "Times that a looping packet was caught.",
               s.installs.loops),
        Family("kernel_errors_total", "Changes that the kernel refused.",
               s.installs.errors),
        Family("install_failures", "Instructions that are not in force.",
               s.failures.size())};
    AddAuthentication(s, all);
    if (s.database) AddLinkState(s, all);
    if (s.multicast) AddMulticast(s, all);
    return all;
  }

 private:
  const StatusSource source_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<server::MetricsEndpoint>> ServeMetrics(
    const std::string& listen, StatusSource source) {
  return server::MetricsEndpoint::Start(
      listen, {std::make_shared<StatusCollector>(std::move(source))});
}

}  // namespace pontoon::agent
