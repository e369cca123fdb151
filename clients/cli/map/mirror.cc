#include "clients/cli/map/mirror.h"

#include <set>
#include <utility>

#include "clients/cli/session.h"
#include "core/base/status.h"
#include "server/wire/records.h"

namespace pontoon::map {

Mirror::Mirror(const client::Client& client,
               client::DisconnectionCallback on_disconnection)
    : topology_(cli::kNoLimits),
      watch_(client.WatchTopology(
          [this](const v1::WatchTopologyResponse& change) { Take(change); },
          [this, tell = std::move(on_disconnection)](
              const client::Disconnection& end) {
            MutexLock lock(mutex_);
            const bool news = state_.trouble.empty() || !end.retry_in;
            state_.trouble = end.status.message().empty()
                                 ? "the stream ended"
                                 : std::string(end.status.message());
            lock.Unlock();
            if (news) tell(end);
          })) {}

Mirror::State Mirror::state() const {
  MutexLock lock(mutex_);
  return state_;
}

void Mirror::Take(const v1::WatchTopologyResponse& change) {
  const absl::Status applied = Apply(change);
  State next{topology_, change.revision(), std::string(applied.message())};
  MutexLock lock(mutex_);
  std::swap(state_, next);
}

absl::Status Mirror::Apply(const v1::WatchTopologyResponse& change) {
  if (change.snapshot()) {
    topology_.Clear();
    held_.clear();
  }
  const TopologyUpdate update{
      .bridges = server::FromProto(change.bridges()),
      .links = server::FromProto(change.links()),
      .removed_bridges = {change.removed_bridges().begin(),
                          change.removed_bridges().end()},
      .removed_links = server::FromProto(change.removed_links())};
  RETURN_IF_ERROR(topology_.Apply(update));

  // A topology takes holds only from reports, so held links are also reported.
  std::set<std::string> reporters;
  const auto release = [&](const LinkId& link) {
    const auto links = held_.find(link.source);
    if (links != held_.end() && links->second.erase(link) > 0)
      reporters.insert(link.source);
  };
  for (const LinkId& link : update.removed_links) release(link);
  for (const Link& link : update.links) {
    release(link.id);
    if (link.values.hold == Hold::kNone || link.values.disabled) continue;
    held_[link.id.source][link.id] = link.values;
    reporters.insert(link.id.source);
  }
  for (const std::string& source : reporters) {
    Report report{.complete = true};
    for (const auto& [id, values] : held_[source])
      report.links.push_back({id, values});
    if (report.links.empty()) {
      held_.erase(source);
      topology_.ExpireReports(source);
    } else {
      RETURN_IF_ERROR(topology_.ApplyReport(source, report));
    }
  }
  return absl::OkStatus();
}

}  // namespace pontoon::map
