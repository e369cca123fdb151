// Which stream speaks for each bridge of a mesh, and for how much longer.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/agent_session.h"
#include "server/engine/dispatcher.h"
#include "server/engine/mesh.h"

namespace pontoon::server {

// Thread-safe. Must be owned by a shared_ptr.
class AgentRoster : public std::enable_shared_from_this<AgentRoster> {
 public:
  AgentRoster(std::shared_ptr<Mesh> mesh,
              std::shared_ptr<Dispatcher> dispatcher)
      : mesh_(std::move(mesh)), dispatcher_(std::move(dispatcher)) {}

  // Replaces the bridge's earlier session at once. The caller closes the new
  // one when its stream ends.
  absl::StatusOr<std::shared_ptr<AgentSession>> Attach(
      Hello hello, Outlet<Instructions> outlet);

  // Closes every session, and submits `last_write` before any new session's
  // first. Once that has succeeded, they are forgotten.
  void Dismiss(const absl::Status& why, Write last_write);

  // In order of id.
  std::vector<AgentStatus> List() const;

 private:
  using Sessions = std::map<std::string, std::shared_ptr<AgentSession>>;

  void Forget(const Sessions& dismissed);
  void CheckAt(Time when, const std::shared_ptr<AgentSession>& session);
  void ExpireIfSilent(const std::shared_ptr<AgentSession>& session);

  const std::shared_ptr<Mesh> mesh_;
  const std::shared_ptr<Dispatcher> dispatcher_;

  // Held while submitting, so that writes are in the order of the roster's own
  // changes.
  mutable std::mutex mutex_;
  // A session stays after its stream has ended, until its reports expire.
  Sessions sessions_;
};

}  // namespace pontoon::server
