// One bridge's stream to the service, kept open for as long as this object
// lives. The rules for callbacks are in streams.h.
//
//   AgentSession session(client, {.bridge = "pier", .on_update = Install});
//   session.Report(links);
//   session.Start();
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "pontoon/agent_state.h"
#include "pontoon/client.h"
#include "pontoon/streams.h"
#include "pontoon/v1/agent.pb.h"

namespace pontoon::client {

struct AgentOptions {
  // The id of the bridge that the session speaks for.
  std::string bridge;
  // The relay sets to receive. Empty means the service's default.
  std::vector<v1::RelayAlgorithm> relay_algorithms;
  // Called for each whole revision. The references last until it returns.
  std::function<void(const AgentState&, const AgentChanges&)> on_update;
  DisconnectionCallback on_disconnection;
  // By default a revision is acknowledged, with no failures, when `on_update`
  // returns. Set this to call Acknowledge yourself.
  bool manual_acknowledgement = false;
  // Set where the bridge still forwards by what an earlier session received, so
  // that a service which has just started waits for the other agents before it
  // withdraws routes. After its first snapshot the session knows for itself.
  bool holds_routes = false;
  // By default UNAUTHENTICATED and PERMISSION_DENIED stop the session. Set this
  // to go on trying, slowly, in case the certificate is replaced.
  bool retry_refusals = false;
  // Set where the bridge leaves to its main table every packet that has one of
  // AgentState::dscp_marks.
  bool reads_dscp_marks = false;
  // Set where the bridge acts on AgentState::drained before it acknowledges.
  bool follows_drains = false;
};

// Thread-safe. Only Wait and the destructor block.
class AgentSession {
 public:
  AgentSession(const Client& client, AgentOptions options);
  AgentSession(const AgentSession&) = delete;
  AgentSession& operator=(const AgentSession&) = delete;
  // Cancels the stream. No callback runs afterwards.
  ~AgentSession();

  // Opens the stream; later calls do nothing. Until the first Report, what an
  // earlier session reported for this bridge stands, so a restarted agent can
  // attach before it has found its neighbours again.
  void Start();

  // Updates what the session says of its bridge and links. The first report
  // replaces all that earlier sessions said. The session repeats the whole at
  // each reconnection, with the 1,024 latest lost links, and reports that wait
  // to be sent are merged, so memory is bounded while the service is away.
  // The time that a link waits here is added to its `age_ms`.
  //
  // A report that the service finds invalid stops the session.
  void Report(const v1::Report& report);

  // Says that all up to `revision` is installed but for `failures`. Call it
  // again when those change. It does nothing for a revision that the present
  // stream has not reached or that is older than its snapshot.
  void Acknowledge(uint64_t revision,
                   const std::vector<v1::InstallFailure>& failures = {});

  // Calls `on_answer` once the service has answered over the stream's
  // connection, which shows that no instructions are held up in it. TCP backs
  // off while a path is broken, and can stay silent for long after. It does
  // nothing while there is no stream, or while an earlier probe waits.
  void Probe(std::function<void()> on_answer);

  // For a bridge that chooses gateways itself when it has no instructions. A
  // service that has restarted keeps these, in place of those that it last
  // gave.
  void SetGateways(v1::Gateways in_use);

  // Whether the stream is open and has delivered its snapshot.
  bool connected() const;
  // A copy of the latest whole revision, which outlasts a disconnection.
  AgentState state() const;

  // As for a Watch. A newer session of the same bridge stops this one with
  // ABORTED.
  void Cancel();
  absl::Status Wait();

 private:
  class Attachment;

  std::unique_ptr<Attachment> attachment_;
};

}  // namespace pontoon::client
