#include "server/metrics/event_log.h"

#include <algorithm>
#include <chrono>

#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "core/base/units.h"
#include "server/log/log.h"

namespace pontoon::server {

bool LogRateLimiter::Admit(size_t subject, Time now) {
  MutexLock lock(mutex_);
  if (now >= minute_ends_) {
    minute_ends_ = now + std::chrono::minutes(1);
    admitted_.clear();
  }
  if (admitted_.size() == per_minute_ ||
      std::ranges::count(admitted_, subject) > 0) {
    return false;
  }
  admitted_.push_back(subject);
  return true;
}

void EventLog::OnFlapping(const std::string& mesh, const LinkId& link) {
  if (!flapping_.Admit(
          absl::HashOf(mesh, link.source, link.target, link.network),
          std::chrono::steady_clock::now())) {
    return;
  }
  Log(Severity::kWarning, "flapping link",
      {{"mesh", mesh},
       {"source", link.source},
       {"target", link.target},
       {"network", link.network}});
}

void EventLog::OnSlowMode(const std::string& mesh, const TableStatus& tables) {
  if (tables.mode != TableMode::kSlow) {
    Log(Severity::kInfo, "slow mode is over", {{"mesh", mesh}});
    return;
  }
  Log(Severity::kWarning, "slow mode",
      {{"mesh", mesh},
       {"why", tables.bytes == 0
                   ? "the mesh is too large for trees"
                   : absl::StrCat("its trees need ", FormatBytes(tables.bytes),
                                  ", which is more than is left of "
                                  "--max-table-memory")}});
}

void EventLog::OnRouteFound(const std::string& mesh, const RouteQuery& query,
                            const Route& route) {
  if (route.fits() || route.outcome == Outcome::kUnreachable ||
      !unmet_.Admit(absl::HashOf(mesh, query.source, query.target),
                    std::chrono::steady_clock::now())) {
    return;
  }
  Log(Severity::kInfo,
      route.outcome == Outcome::kUndecided ? "undecided request"
                                           : "infeasible request",
      {{"mesh", mesh},
       {"source", query.source},
       {"target", query.target},
       {"why", route.explanation}});
}

}  // namespace pontoon::server
