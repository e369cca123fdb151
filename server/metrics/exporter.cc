#include "server/metrics/exporter.h"

#include <algorithm>
#include <array>
#include <chrono>

#include "prometheus/registry.h"
#include "server/metrics/families.h"
#include "server/metrics/graph_stats_collector.h"
#include "server/metrics/process_metrics.h"

namespace pontoon::server {
namespace {

// By RelayAlgorithm.
constexpr std::array kAlgorithmLabels = {"mpr",           "qos_mpr_bandwidth",
                                         "qos_mpr_delay", "qans_bandwidth",
                                         "qans_delay",    "mprq",
                                         "mprq_pareto"};
static_assert(kAlgorithmLabels.size() ==
              static_cast<size_t>(RelayAlgorithm::kMprqPareto) + 1);

// Writes the series of one mesh.
class MeshSeries {
 public:
  MeshSeries(const MeshActors& actors, Families& families)
      : actors_(actors), families_(families) {}

  // `stats` may be null.
  void Collect(const GraphStats* stats) {
    const RevisionPtr revision = actors_.mesh->latest();
    const DispatchStats figures = actors_.dispatcher->stats();
    CollectGraph(*revision, figures);
    CollectAgents();
    CollectTables(figures.tables);
    CollectFlows(*revision);
    std::optional<size_t> backbone_size = figures.backbone_size;
    if (stats != nullptr) {
      CollectGraphStats(*stats);
      if (!backbone_size) backbone_size = stats->backbone_size;
    }
    if (backbone_size) {
      Set("pontoon_mesh_backbone_bridges", "Bridges in the backbone.",
          *backbone_size);
    }
  }

 private:
  template <typename Number>
  void Set(const char* name, const char* help, Number value,
           Families::Labels labels = {}) {
    labels.push_back({"mesh", actors_.mesh->name()});
    families_.Set(name, help, std::move(labels), value);
  }

  void CollectGraph(const Revision& revision, const DispatchStats& figures) {
    Set("pontoon_mesh_revision", "The mesh's latest revision.",
        revision.number);
    Set("pontoon_mesh_bridges", "Bridges in the mesh.",
        revision.graph().bridge_count());
    Set("pontoon_mesh_usable_links", "Link directions that can carry traffic.",
        revision.graph().arc_count());
    Set("pontoon_mesh_held_links",
        "Link directions held out of use, for flapping or loss.",
        revision.held_links);
    Set("pontoon_mesh_link_losses_total",
        "Times that a link stopped being usable.", figures.link_losses);
    Set("pontoon_mesh_flapping_links", "Links that keep being lost.",
        figures.flapping_links);
  }

  void CollectAgents() {
    const std::vector<AgentStatus> agents = actors_.agents->List();
    const auto count = [&](auto test) {
      return std::ranges::count_if(agents, test);
    };
    Set("pontoon_mesh_agents", "Agents with an open stream.",
        count(&AgentStatus::connected));
    Set("pontoon_mesh_agents_in_step",
        "Agents that have installed all that they should.",
        count(&AgentStatus::in_step));
    Set("pontoon_mesh_agents_failing",
        "Connected agents that could not install something.",
        count([](const auto& each) {
          return each.connected && !each.failures.empty();
        }));
    Set("pontoon_mesh_agents_disconnected",
        "Agents whose stream has ended and whose reports have yet to expire.",
        count([](const auto& each) { return !each.connected; }));
    const Time now = actors_.mesh->context().clock.Now();
    Time oldest = now;
    for (const AgentStatus& agent : agents) {
      oldest = std::min(oldest, agent.awaited_since.value_or(now));
    }
    Set("pontoon_mesh_convergence_lag_seconds",
        "Age of the oldest update that a connected agent has yet to "
        "acknowledge.",
        std::chrono::duration<double>(now - oldest).count());
  }

  void CollectTables(const TableStatus& tables) {
    Set("pontoon_mesh_table_bytes",
        "Memory that the trees for agents' tables take, or would.",
        tables.mode == TableMode::kNone ? 0 : tables.bytes);
    Set("pontoon_mesh_slow_mode",
        "1 while the trees do not fit, so that each agent's tables are "
        "searched for afresh.",
        tables.mode == TableMode::kSlow ? 1 : 0);
  }

  void CollectFlows(const Revision& revision) {
    const auto flows = revision.flows.List();
    Set("pontoon_mesh_flows", "Flows in the mesh.", flows.size());
    Set("pontoon_mesh_flows_congested", "Flows that cross an overflowed link.",
        std::ranges::count_if(
            flows, [](const auto& each) { return each->status.congested; }));
    Set("pontoon_mesh_flows_waiting", "Flows for which no route fits.",
        std::ranges::count_if(flows, [](const auto& each) {
          return each->stage == Placement::Stage::kWaiting;
        }));
  }

  void CollectGraphStats(const GraphStats& stats) {
    Set("pontoon_mesh_parts",
        "Groups of bridges that routes join; 1 in a whole mesh.",
        stats.parts.count);
    Set("pontoon_mesh_largest_part_bridges", "Bridges in the largest part.",
        stats.parts.largest);
    Set("pontoon_mesh_isolated_bridges", "Bridges without a usable link.",
        stats.parts.isolated);
    for (const auto& [algorithm, sizes] : stats.relay_sets) {
      const Families::Labels labels = {
          {"algorithm", kAlgorithmLabels[static_cast<size_t>(algorithm)]}};
      Set("pontoon_mesh_mean_relay_set_bridges",
          "Relays that a bridge chooses, on average.", sizes.mean, labels);
      Set("pontoon_mesh_largest_relay_set_bridges",
          "The most relays that a bridge chooses.", sizes.largest, labels);
    }
  }

  const MeshActors& actors_;
  Families& families_;
};

class StateCollector final : public prometheus::Collectable {
 public:
  explicit StateCollector(Engine& engine) : engine_(engine) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const std::vector<std::shared_ptr<MeshActors>> meshes = engine_.List();
    const std::map<std::string, GraphStats> all_stats =
        stats_collector_.Refresh(meshes);
    Families families;
    CollectProcess(families);
    families.Set("pontoon_meshes", "Meshes that exist.", {}, meshes.size());
    families.Set("pontoon_table_budget_bytes",
                 "Memory that the trees of all meshes may take.", {},
                 engine_.context().table_memory.limit());
    for (const auto& actors : meshes) {
      const auto stats = all_stats.find(actors->mesh->name());
      MeshSeries(*actors, families)
          .Collect(stats != all_stats.end() ? &stats->second : nullptr);
    }
    return families.Take();
  }

 private:
  Engine& engine_;
  mutable GraphStatsCollector stats_collector_;
};

}  // namespace

std::shared_ptr<prometheus::Collectable> MakeStateCollector(Engine& engine) {
  return std::make_shared<StateCollector>(engine);
}

absl::StatusOr<std::unique_ptr<MetricsEndpoint>> ExportMetrics(
    const std::string& listen, ServiceMetrics& metrics, Engine& engine,
    std::vector<std::shared_ptr<prometheus::Collectable>> other_sources,
    const MetricsEndpoint::Readiness& ready) {
  other_sources.push_back(metrics.registry());
  other_sources.push_back(MakeStateCollector(engine));
  return MetricsEndpoint::Start(listen, std::move(other_sources), ready);
}

}  // namespace pontoon::server
