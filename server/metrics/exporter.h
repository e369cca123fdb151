// Serves /metrics. The state of each mesh is read when Prometheus asks, so a
// deleted mesh leaves no series behind and updates pay nothing for it.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/engine/engine.h"
#include "server/exposition/metrics_endpoint.h"
#include "server/metrics/service_metrics.h"

namespace pontoon::server {

// The series that are read rather than counted: of each mesh, and of the
// process. `engine` must outlive it.
std::shared_ptr<prometheus::Collectable> MakeStateCollector(Engine& engine);

// `listen` is HOST:PORT. Both references must outlive the endpoint. For `ready`
// see MetricsEndpoint.
absl::StatusOr<std::unique_ptr<MetricsEndpoint>> ExportMetrics(
    const std::string& listen, ServiceMetrics& metrics, Engine& engine,
    std::vector<std::shared_ptr<prometheus::Collectable>> other_sources = {},
    const MetricsEndpoint::Readiness& ready = nullptr);

}  // namespace pontoon::server
