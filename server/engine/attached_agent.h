// One agent's stream, as the engine sees it: the mailbox between the stream's
// threads, the mesh's writer and the dispatcher.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/base/mutex.h"
#include "core/relays/relay_sets.h"
#include "core/topology/records.h"
#include "server/engine/convergence.h"
#include "server/engine/mesh.h"
#include "server/engine/stream_sink.h"
#include "server/plan/instructions.h"

namespace pontoon::server {

// These three follow agent.proto.
struct AttachHello {
  std::string bridge;
  Report report;
  std::vector<RelayAlgorithm> relay_algorithms;
  bool holds_routes = false;
  bool reads_dscp_marks = false;
  std::vector<Gateway> gateways;
  bool follows_drains = false;
  uint64_t session = 0;
  uint64_t attempt = 0;
};

struct InstallFailure {
  std::string subject;
  std::string error;
  FlowKey flow = 0;
};

struct AgentStatus {
  std::string bridge;
  bool connected = true;
  uint64_t sent_revision = 0;
  uint64_t acknowledged_revision = 0;
  // Whether there are instructions that it has not been sent.
  bool behind = true;
  std::vector<InstallFailure> failures;
  // When the oldest update that it has yet to acknowledge reached the service.
  std::optional<Time> awaited_since;
  std::vector<Gateway> gateways;
  bool follows_drains = false;

  bool in_step() const {
    return connected && !behind && acknowledged_revision == sent_revision &&
           failures.empty();
  }
};

// Thread-safe. Once closed, it ignores whatever its agent still says.
class AttachedAgent : public std::enable_shared_from_this<AttachedAgent> {
 public:
  AttachedAgent(std::shared_ptr<Mesh> mesh, const AttachHello& hello,
                StreamSink<Instructions> sink);

  // From the agent. A message that is refused closes the session. Reports that
  // come faster than the mesh takes them are merged, link by link.
  void OnReport(Report report);
  void OnAcknowledgement(uint64_t revision,
                         std::vector<InstallFailure> failures);
  void OnHeartbeat();

  void Close(const absl::Status& why);

  // For the dispatcher. They count as sent, and are once the result has run.
  Task PrepareDelivery(Instructions instructions, Task ready);
  // `update`, unless null, has converged only once this agent acknowledges it.
  void SetBehind(bool behind, std::shared_ptr<Convergence> update);

  const std::string& bridge() const { return bridge_; }
  bool connected() const;
  Time last_heard() const;
  AgentStatus status() const;

 private:
  struct Unapplied {
    bool complete = false;
    std::optional<Bridge> bridge;
    // Each with when it arrived. An absent link is lost.
    std::map<LinkId, std::pair<std::optional<Link>, Instant>> links;
  };

  // Returns whether the session is open.
  bool RefreshHoldTimer() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Report TakeUnapplied(Instant now);
  void ConfirmFlows(uint64_t revision,
                    const std::vector<InstallFailure>& failures)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::shared_ptr<Mesh> mesh_;
  const std::string bridge_;
  const StreamSink<Instructions> sink_;

  mutable Mutex mutex_;
  AgentStatus status_ ABSL_GUARDED_BY(mutex_);
  Time last_heard_ ABSL_GUARDED_BY(mutex_);
  Backlog backlog_ ABSL_GUARDED_BY(mutex_);
  // Present exactly while a write that will take it is queued.
  std::optional<Unapplied> unapplied_ ABSL_GUARDED_BY(mutex_);
  // Likewise: the latest revision acknowledged, and the flows that it refused.
  std::optional<std::pair<uint64_t, std::vector<FlowKey>>> unconfirmed_
      ABSL_GUARDED_BY(mutex_);
};

}  // namespace pontoon::server
