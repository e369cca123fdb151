// Follows the service's TLS directory, beside gRPC, which reads the
// certificates for itself: the list of revoked ones, and when our own runs out.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <vector>

#include "prometheus/collectable.h"
#include "prometheus/metric_family.h"
#include "server/access/tls_directory.h"
#include "server/calls/gate.h"

namespace pontoon::server {

class TlsWatch final : public prometheus::Collectable {
 public:
  TlsWatch(access::TlsDirectory directory, Gate& gate)
      : directory_(std::move(directory)), gate_(gate) {}

  // For one thread at a time. A list that is faulty or has gone leaves the last
  // one in force.
  absl::Status Reload();

  // Not OK while the files are such that gRPC refuses every new connection.
  absl::Status Readiness() const;

  std::vector<prometheus::MetricFamily> Collect() const override;

 private:
  const access::TlsDirectory directory_;
  Gate& gate_;
  bool had_list_ = false;
  std::string serial_;
  std::atomic<int64_t> expiry_seconds_ = 0;
  mutable std::mutex mutex_;
  absl::Status files_;
};

}  // namespace pontoon::server
