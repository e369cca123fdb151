// Keeps a mesh's plan current, and sends each agent the difference between the
// plan and what that agent holds.
//
// After a start, agents that still hold routes get a graceful restart: they are
// sent nothing until every agent is back or the settling time is over, so that
// no route is withdrawn for want of a report.
//
// What takes long on a large mesh is done a little in each turn: building
// trees, snapshots, and searches for agents' tables. So a change, a question or
// another mesh never waits for all of it.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/base/mutex.h"
#include "core/damping/flap_counter.h"
#include "server/engine/attached_agent.h"
#include "server/engine/follower.h"
#include "server/plan/agent_views.h"
#include "server/plan/mesh_plan.h"

namespace pontoon::server {

// What the dispatcher knows that a revision does not show.
struct DispatchStats {
  // Absent while there is no plan.
  std::optional<size_t> backbone_size;
  // Those that agents have asked for, since the mesh was last without any.
  std::set<RelayAlgorithm> relay_algorithms;
  TableStatus tables;
  uint64_t link_losses = 0;
  size_t flapping_links = 0;
};

// The public functions are thread-safe. There is no plan until one is needed.
class Dispatcher final : public Follower {
 public:
  explicit Dispatcher(const std::shared_ptr<Mesh>& mesh)
      : Follower(mesh, mesh->context().stream_pool) {}

  // Serves the session until it is closed.
  void Add(std::shared_ptr<AttachedAgent> agent,
           std::shared_ptr<const AttachHello> hello);
  // Call it when a session has been closed.
  void OnAgentClosed();
  // The last agent has gone for good: frees what only agents need.
  void ReleaseTables();

  // Each runs its task once all that can be sent of the latest revision has
  // been. The task must be quick.
  void AfterSending(Task task);
  void ReadPlan(std::function<void(const Revision&, const MeshPlan&)> task);

  // See Standby.
  void Prepare(const std::function<Topology()>& coming) override;

  DispatchStats stats() const;

 private:
  struct Recipient {
    std::shared_ptr<AttachedAgent> agent;
    // In `views_`.
    AgentView* view;
    bool in_graceful_restart = false;
    // Looked up for each snapshot.
    BridgeIndex bridge = kNoBridge;
    uint64_t sent_revision = 0;
    bool ready = true;
  };

  void Follow(const RevisionPtr& latest, std::optional<Time> arrival) override;
  // Runs `task` as AfterSending does, and returns when it has.
  void AwaitTurn(Task task);
  // Null if it would not help. Not from the dispatcher's own turn.
  std::shared_ptr<Standby> AwaitStandby(const Graph& coming);
  void AdvancePlan(const RevisionPtr& latest);
  // Returns whether it left any for lack of time.
  bool ServeStale(bool restart_over, std::optional<Time> arrival);
  // Returns what delivers its update, or null if it gets none.
  Task Serve(Recipient& recipient, bool may_send,
             const std::shared_ptr<Convergence>& update);
  void BuildTables(Duration at_least);
  void AdvanceGateways(bool restart_over);
  void AdvanceDscpMarks();
  void AskForRevision();
  void UpdateStats(const Revision& revision);
  void StartPlan();
  void Remove(const std::string& bridge);
  void DropClosedAgents();
  bool RestartIsOver();
  // Null if there is nothing to say.
  Task PrepareUpdate(Recipient& recipient);

  std::optional<MeshPlan> plan_;
  // What `plan_` is of.
  RevisionPtr planned_;
  // From when a standby is made until its write is published: how many commits
  // came before that one.
  std::optional<uint64_t> standby_after_;
  // Once it is ready.
  std::shared_ptr<Standby> standby_;
  std::map<std::string, Recipient> recipients_;
  AgentViews views_;
  // Those whose view is stale, the longest waiting first.
  std::vector<Recipient*> stale_;
  bool some_closed_ = false;
  // By bridge, from the hellos, until the graceful restart is over.
  std::map<std::string, std::vector<Gateway>> earlier_gateways_;
  std::vector<Task> after_sending_;
  // Set by the first agent's arrival.
  std::optional<Time> restart_deadline_;
  bool restart_over_ = false;
  // The revision after which another has been asked for.
  uint64_t outgrown_revision_ = 0;
  // The bridges whose agent, present or lately gone, reads no DSCP marks.
  std::set<std::string> unaware_of_marks_;
  uint64_t agent_set_version_ = 0;

  mutable Mutex stats_mutex_;
  // All but those that `flaps_` gives.
  DispatchStats stats_ ABSL_GUARDED_BY(stats_mutex_);
  FlapCounter flaps_ ABSL_GUARDED_BY(stats_mutex_);
};

}  // namespace pontoon::server
