// The session holds what it owes the service as state, never as a queue: the
// unsent part of its report, its latest acknowledgement and whether a heartbeat
// is due. Whenever no write is in flight, it writes the most urgent of them.
#include "pontoon/agent_session.h"

#include <algorithm>
#include <optional>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "clients/library/connection.h"
#include "clients/library/prober.h"
#include "clients/library/report_state.h"
#include "clients/library/revision_assembler.h"
#include "clients/library/stream.h"
#include "clients/library/timer.h"
#include "core/base/mutex.h"
#include "grpcpp/channel.h"
#include "pontoon/v1/agent.grpc.pb.h"

namespace pontoon::client {
namespace {

// One more than the service asks for, which leaves room for a late timer.
constexpr uint32_t kHeartbeatsPerHoldTime = 4;
// Until a snapshot gives the hold time.
constexpr std::chrono::milliseconds kFirstHeartbeatPeriod(2000);

uint64_t RandomSession() {
  std::random_device device;
  return std::uniform_int_distribution<uint64_t>()(device);
}

}  // namespace

class AgentSession::Attachment final
    : public internal::Stream,
      private grpc::ClientBidiReactor<v1::AttachRequest, v1::AttachResponse> {
 public:
  Attachment(const Client::Connection& client, AgentOptions options)
      : Stream(client.instances, client.options.backoff,
               options.on_disconnection, options.retry_refusals),
        mesh_(client.options.mesh),
        options_(std::move(options)),
        heartbeat_([this] { OnHeartbeatDue(); }) {}

  ~Attachment() override {
    Shutdown();
    heartbeat_.Disable();
  }

  void Report(const v1::Report& report) {
    MutexLock lock(mutex_);
    report_state_.Add(report);
    WriteNext();
  }

  void Acknowledge(uint64_t revision,
                   const std::vector<v1::InstallFailure>& failures) {
    MutexLock lock(mutex_);
    if (!call_.acknowledgeable_from || revision < *call_.acknowledgeable_from ||
        revision > state_.revision) {
      return;
    }
    v1::Acknowledgement& unsent = call_.acknowledgement.emplace();
    unsent.set_revision(revision);
    unsent.mutable_failures()->Assign(failures.begin(), failures.end());
    WriteNext();
  }

  void Probe(std::function<void()> on_answer) {
    MutexLock lock(mutex_);
    const std::shared_ptr<grpc::Channel> channel = call_.channel;
    lock.Unlock();
    if (channel) prober_.Start(channel, std::move(on_answer));
  }

  void SetGateways(v1::Gateways in_use) {
    MutexLock lock(mutex_);
    own_gateways_ = std::move(in_use);
  }

  bool connected() const {
    MutexLock lock(mutex_);
    return call_.acknowledgeable_from.has_value();
  }

  AgentState state() const {
    MutexLock lock(mutex_);
    return state_;
  }

 private:
  // What is forgotten when a call ends.
  struct Call {
    // Null unless it is open.
    std::shared_ptr<grpc::Channel> channel;
    bool writing = false;
    bool heartbeat_due = false;
    // Whether an acknowledgement may go ahead of a report.
    bool last_wrote_report = false;
    // The revision of its first snapshot.
    std::optional<uint64_t> acknowledgeable_from;
    std::optional<v1::Acknowledgement> acknowledgement;
  };

  void Open(const std::shared_ptr<grpc::Channel>& channel,
            grpc::ClientContext& context) override {
    MutexLock lock(mutex_);
    call_ = {.channel = channel, .writing = true};
    v1::Hello& hello = *request_.mutable_hello();
    hello.Clear();
    hello.set_mesh(mesh_);
    hello.set_bridge(options_.bridge);
    hello.set_session(session_);
    hello.set_attempt(++attempts_);
    hello.set_reads_route_groups(true);
    hello.set_reads_split_lists(true);
    hello.set_reads_dscp_marks(options_.reads_dscp_marks);
    hello.set_follows_drains(options_.follows_drains);
    *hello.mutable_gateways() =
        own_gateways_.value_or(state_.gateways).entries();
    hello.set_holds_routes(state_.revision == 0 ? options_.holds_routes
                                                : state_.routes.size() > 0 ||
                                                      !state_.flows.empty());
    for (const v1::RelayAlgorithm algorithm : options_.relay_algorithms) {
      hello.add_relay_algorithms(algorithm);
    }
    if (auto report = report_state_.TakeWhole()) {
      *hello.mutable_report() = *std::move(report);
    }
    heartbeat_.Set(heartbeat_period_);

    v1::AgentService::Stub(channel).async()->Attach(&context, this);
    // Writes also start outside reactions, until the read side ends.
    AddHold();
    StartWrite(&request_);
    StartRead(assembler_.NextChunk());
    StartCall();
  }

  // Reports and acknowledgements take turns, so that a flood of
  // one cannot starve the other.
  void WriteNext() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (!call_.channel || call_.writing) return;
    std::optional<v1::Report> report;
    if (!call_.acknowledgement || !call_.last_wrote_report) {
      report = report_state_.TakeUnsent();
    }
    if (report) {
      *request_.mutable_report() = *std::move(report);
    } else if (call_.acknowledgement) {
      *request_.mutable_acknowledgement() =
          *std::exchange(call_.acknowledgement, std::nullopt);
    } else if (call_.heartbeat_due) {
      request_.mutable_heartbeat();
    } else {
      return;
    }
    call_.last_wrote_report = request_.has_report();
    call_.heartbeat_due = false;
    call_.writing = true;
    StartWrite(&request_);
  }

  void OnWriteDone(bool ok) override {
    // The read side fails too, and ends the call.
    if (!ok) return;
    MutexLock lock(mutex_);
    call_.writing = false;
    WriteNext();
  }

  void OnHeartbeatDue() {
    MutexLock lock(mutex_);
    if (!call_.channel) return;
    call_.heartbeat_due = true;
    WriteNext();
    heartbeat_.Set(heartbeat_period_);
  }

  void OnReadDone(bool ok) override {
    if (!ok || stopped() || !TrustsServer() ||
        !AcceptOwner(assembler_.chunk().owner_term())) {
      Close();
      return;
    }
    Heard();
    const uint32_t hold_time_ms = assembler_.chunk().hold_time_ms();
    if (hold_time_ms > 0) PaceHeartbeats(hold_time_ms);
    if (const auto* whole = assembler_.Assemble()) Deliver(*whole);
    StartRead(assembler_.NextChunk());
  }

  // An owner that was paused may not know yet that it has been succeeded.
  bool AcceptOwner(uint64_t term) {
    greatest_term_ = std::max(greatest_term_, term);
    if (term == 0 || term == greatest_term_) return true;
    Abandon(absl::StrCat("the instructions are from an older owner, of term ",
                         term, " after ", greatest_term_));
    return false;
  }

  void PaceHeartbeats(uint32_t hold_time_ms) {
    const std::chrono::milliseconds period(
        std::max<uint32_t>(1, hold_time_ms / kHeartbeatsPerHoldTime));
    MutexLock lock(mutex_);
    if (std::exchange(heartbeat_period_, period) > period) {
      heartbeat_.Set(period);
    }
  }

  void Deliver(const v1::AttachResponse& instructions) {
    MutexLock lock(mutex_);
    const AgentChanges changes = state_.Apply(instructions);
    // Only the read side changes it, so here it can be read without the lock.
    const AgentState* state = &state_;
    if (!call_.acknowledgeable_from) {
      call_.acknowledgeable_from = instructions.revision();
    }
    lock.Unlock();
    if (options_.on_update) options_.on_update(*state, changes);
    if (!options_.manual_acknowledgement) {
      Acknowledge(instructions.revision(), {});
    }
  }

  void Close() {
    MutexLock lock(mutex_);
    call_ = {};
    lock.Unlock();
    RemoveHold();
  }

  void OnDone(const grpc::Status& status) override { Ended(status); }

  const std::string mesh_;
  const AgentOptions options_;
  const uint64_t session_ = RandomSession();

  // Only the read side uses these.
  internal::RevisionAssembler<v1::AttachResponse> assembler_;
  uint64_t greatest_term_ = 0;

  mutable Mutex mutex_;
  AgentState state_ ABSL_GUARDED_BY(mutex_);
  internal::ReportState report_state_ ABSL_GUARDED_BY(mutex_);
  std::optional<v1::Gateways> own_gateways_ ABSL_GUARDED_BY(mutex_);
  uint64_t attempts_ ABSL_GUARDED_BY(mutex_) = 0;
  Call call_ ABSL_GUARDED_BY(mutex_);
  v1::AttachRequest request_ ABSL_GUARDED_BY(mutex_);
  std::chrono::milliseconds heartbeat_period_ ABSL_GUARDED_BY(mutex_) =
      kFirstHeartbeatPeriod;
  internal::Timer heartbeat_;
  internal::Prober prober_;
};

AgentSession::AgentSession(const Client& client, AgentOptions options)
    : attachment_(std::make_unique<Attachment>(*client.connection_,
                                               std::move(options))) {}

AgentSession::~AgentSession() {
  // A last callback may still use this session.
  Cancel();
  Wait().IgnoreError();
}

void AgentSession::Start() { attachment_->Start(); }

void AgentSession::Report(const v1::Report& report) {
  attachment_->Report(report);
}

void AgentSession::Acknowledge(
    uint64_t revision, const std::vector<v1::InstallFailure>& failures) {
  attachment_->Acknowledge(revision, failures);
}

void AgentSession::Probe(std::function<void()> on_answer) {
  attachment_->Probe(std::move(on_answer));
}

void AgentSession::SetGateways(v1::Gateways in_use) {
  attachment_->SetGateways(std::move(in_use));
}

bool AgentSession::connected() const { return attachment_->connected(); }

AgentState AgentSession::state() const { return attachment_->state(); }

void AgentSession::Cancel() { attachment_->Cancel(); }

absl::Status AgentSession::Wait() { return attachment_->Wait(); }

}  // namespace pontoon::client
