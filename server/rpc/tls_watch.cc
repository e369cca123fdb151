#include "server/rpc/tls_watch.h"

#include <utility>

#include "core/base/status.h"
#include "server/log/log.h"

namespace pontoon::server {

absl::Status TlsWatch::Reload() {
  absl::StatusOr<access::Revoked> revoked = directory_.ReadRevoked();
  if (revoked.ok()) gate_.SetRevoked(*revoked);
  had_list_ |= revoked.ok();
  const absl::StatusOr<access::Identity> checked = directory_.Check();
  {
    const std::lock_guard lock(mutex_);
    files_ = checked.status();
  }
  ASSIGN_OR_RETURN(const access::Identity ours, checked);
  expiry_seconds_ = ours.expires.time_since_epoch().count();
  if (std::exchange(serial_, ours.serial) != ours.serial) {
    Log(Severity::kInfo, "using a certificate",
        {{"name", ours.name}, {"serial", ours.serial}});
  }
  return absl::IsNotFound(revoked.status()) && !had_list_ ? absl::OkStatus()
                                                          : revoked.status();
}

absl::Status TlsWatch::Readiness() const {
  const std::lock_guard lock(mutex_);
  return Within("new connections are refused", files_);
}

std::vector<prometheus::MetricFamily> TlsWatch::Collect() const {
  prometheus::MetricFamily family{
      "pontoon_tls_certificate_expiry_timestamp_seconds",
      "When the service's own certificate runs out.",
      prometheus::MetricType::Gauge};
  family.metric.emplace_back().gauge.value =
      static_cast<double>(expiry_seconds_);
  return {family};
}

}  // namespace pontoon::server
