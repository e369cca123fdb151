#include "server/metrics/exporter.h"

#include <algorithm>
#include <map>

#include "prometheus/metric_family.h"
#include "prometheus/registry.h"

namespace pontoon::server {
namespace {

class Gauges {
 public:
  void Set(const std::string& name, const char* help,
           std::vector<prometheus::ClientMetric::Label> labels, size_t value) {
    prometheus::MetricFamily& family =
        families_.try_emplace(name, name, help, prometheus::MetricType::Gauge)
            .first->second;
    prometheus::ClientMetric& metric = family.metric.emplace_back();
    metric.label = std::move(labels);
    metric.gauge.value = static_cast<double>(value);
  }

  std::vector<prometheus::MetricFamily> Take() {
    std::vector<prometheus::MetricFamily> all;
    all.reserve(families_.size());
    for (auto& [name, family] : families_) all.push_back(std::move(family));
    return all;
  }

 private:
  std::map<std::string, prometheus::MetricFamily> families_;
};

void CollectMesh(const Site& site, Gauges& gauges) {
  const RevisionPtr revision = site.mesh->latest();
  const std::vector<AgentStatus> agents = site.agents->List();
  const auto set = [&](const char* name, const char* help, size_t value) {
    gauges.Set(name, help, {{"mesh", site.mesh->name()}}, value);
  };
  set("pontoon_mesh_revision", "The mesh's latest revision.", revision->number);
  set("pontoon_mesh_bridges", "Bridges in the mesh.",
      revision->graph().bridge_count());
  set("pontoon_mesh_usable_links", "Link directions that can carry traffic.",
      revision->graph().arc_count());
  set("pontoon_mesh_agents", "Agents with an open stream.",
      std::ranges::count_if(agents, &AgentStatus::connected));
  set("pontoon_mesh_agents_in_step",
      "Agents that have installed all that they should.",
      std::ranges::count_if(agents, &AgentStatus::in_step));
  set("pontoon_mesh_held_links", "Link directions kept out for flapping.",
      revision->held_links);
  const auto flows = revision->flows.List();
  set("pontoon_mesh_flows", "Flows in the mesh.", flows.size());
  set("pontoon_mesh_flows_congested", "Flows that cross an overflowed link.",
      std::ranges::count_if(
          flows, [](const auto& each) { return each->status.congested; }));
  set("pontoon_mesh_flows_waiting", "Flows for which no route fits.",
      std::ranges::count_if(flows, [](const auto& each) {
        return each->stage == Placement::Stage::kWaiting;
      }));
}

class MeshCollector final : public prometheus::Collectable {
 public:
  explicit MeshCollector(Engine& engine) : engine_(engine) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const std::vector<std::shared_ptr<Site>> sites = engine_.List();
    Gauges gauges;
    gauges.Set("pontoon_meshes", "Meshes that exist.", {}, sites.size());
    for (const auto& site : sites) CollectMesh(*site, gauges);
    return gauges.Take();
  }

 private:
  Engine& engine_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<MetricsEndpoint>> ExportMetrics(
    const std::string& listen, ServiceMetrics& metrics, Engine& engine,
    std::vector<std::shared_ptr<prometheus::Collectable>> other_sources,
    const MetricsEndpoint::Readiness& ready) {
  other_sources.push_back(metrics.registry());
  other_sources.push_back(std::make_shared<MeshCollector>(engine));
  return MetricsEndpoint::Start(listen, std::move(other_sources), ready);
}

}  // namespace pontoon::server
