// Which stream speaks for each bridge of a mesh, and for how much longer.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/mutex.h"
#include "server/engine/attached_agent.h"
#include "server/engine/dispatcher.h"
#include "server/engine/mesh.h"

namespace pontoon::server {

// Thread-safe. Must be owned by a shared_ptr.
class AgentRegistry : public std::enable_shared_from_this<AgentRegistry> {
 public:
  AgentRegistry(std::shared_ptr<Mesh> mesh,
                std::shared_ptr<Dispatcher> dispatcher)
      : mesh_(std::move(mesh)), dispatcher_(std::move(dispatcher)) {}

  // Replaces the bridge's earlier session at once, unless the hello is from
  // before that. The caller closes the new one when its stream ends. The bridge
  // counts against `client_bridges`, if that is given, until its reports
  // expire.
  absl::StatusOr<std::shared_ptr<AttachedAgent>> Attach(
      AttachHello hello, StreamSink<Instructions> sink,
      const std::shared_ptr<Quota>& client_bridges = nullptr);

  // Closes every session, and submits `last_write` before any new session's
  // first. Once that has succeeded, they are forgotten.
  void DisconnectAll(const absl::Status& why, Write last_write);

  // In order of id.
  std::vector<AgentStatus> List() const;

 private:
  struct Entry {
    std::shared_ptr<AttachedAgent> agent;
    // From its hello.
    uint64_t session = 0;
    uint64_t attempt = 0;
    QuotaClaim client_bridge;
    // So that an agent cannot queue reports without end by connecting again.
    std::shared_ptr<Quota> unapplied_hellos = std::make_shared<Quota>(8);
  };
  using Agents = std::map<std::string, Entry>;

  void Forget(const Agents& dismissed);
  void CheckAt(Time when, const std::shared_ptr<AttachedAgent>& agent);
  void ExpireIfSilent(const std::shared_ptr<AttachedAgent>& agent);

  const std::shared_ptr<Mesh> mesh_;
  const std::shared_ptr<Dispatcher> dispatcher_;

  // Held while submitting, so that writes are in the order of the registry's
  // own changes.
  mutable Mutex mutex_;
  // A session stays after its stream has ended, until its reports expire.
  Agents agents_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace pontoon::server
