// Serves /metrics over HTTP. prometheus-cpp's Exposer would do, but it adds
// series of its own, and all of ours start with "pontoon_".
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace prometheus {
class Collectable;
}

namespace pontoon::server {

class MetricsEndpoint {
 public:
  using Readiness = std::function<absl::Status()>;

  // `listen` is HOST:PORT. The sources are collected from other threads. Given
  // `ready`, it also serves /healthz and /readyz, for probes that hold no
  // certificate.
  static absl::StatusOr<std::unique_ptr<MetricsEndpoint>> Start(
      const std::string& listen,
      std::vector<std::shared_ptr<prometheus::Collectable>> sources,
      const Readiness& ready = nullptr);
  virtual ~MetricsEndpoint() = default;

  virtual int port() = 0;
};

}  // namespace pontoon::server
