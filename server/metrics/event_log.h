// Metrics say how many, and these lines of the log say which. Clients decide
// how often there is something to tell, so the lines are rate-limited.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/base/mutex.h"
#include "core/routes/router.h"
#include "core/topology/records.h"
#include "server/plan/class_tables.h"
#include "server/runtime/clock.h"

namespace pontoon::server {

// Admits a few subjects a minute, each once. Thread-safe.
class LogRateLimiter {
 public:
  explicit LogRateLimiter(size_t per_minute) : per_minute_(per_minute) {}

  // `subject` is a hash of what the line would be about.
  bool Admit(size_t subject, Time now);

 private:
  const size_t per_minute_;
  Mutex mutex_;
  Time minute_ends_ ABSL_GUARDED_BY(mutex_);
  std::vector<size_t> admitted_ ABSL_GUARDED_BY(mutex_);
};

// Thread-safe.
class EventLog {
 public:
  void OnFlapping(const std::string& mesh, const LinkId& link);
  // Tells of a request whose ends are joined, but by no route known to fit.
  void OnRouteFound(const std::string& mesh, const RouteQuery& query,
                    const Route& route);
  static void OnSlowMode(const std::string& mesh, const TableStatus& tables);

 private:
  LogRateLimiter flapping_{60};
  LogRateLimiter unmet_{20};
};

}  // namespace pontoon::server
