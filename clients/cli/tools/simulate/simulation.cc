#include "clients/cli/tools/simulate/simulation.h"

#include <algorithm>
#include <set>
#include <thread>
#include <utility>

#include "clients/cli/tools/simulate/fresh_answers.h"
#include "clients/cli/tools/simulate/gateway_paths.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/wire/records.h"

namespace pontoon::simulate {
namespace {

// Well under the service's limit of streams for a client, while the largest
// mesh still needs only a few hundred open files.
constexpr size_t kAgentsPerConnection = 500;
// Of an agent and a destination. Each costs the service a search.
constexpr size_t kSampledPairs = 100'000;
constexpr size_t kSmallestSample = 10;
constexpr size_t kDifferencesKept = 10;
constexpr std::chrono::milliseconds kCheckPeriod(100);

v1::Report ToMessage(const Report& report) {
  using server::ToProto;
  v1::Report message;
  message.set_complete(report.complete);
  if (report.bridge) *message.mutable_bridge() = ToProto(*report.bridge);
  for (const Link& link : report.links) *message.add_links() = ToProto(link);
  for (const LinkId& id : report.lost_links) {
    *message.add_lost_links() = ToProto(id);
  }
  return message;
}

void Note(std::string difference, Verdict& verdict) {
  if (++verdict.difference_count <= kDifferencesKept) {
    verdict.differences.push_back(std::move(difference));
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Simulation>> Simulation::Start(
    const client::ClientOptions& options, World world) {
  const Reports reports = world.Describe();
  if (reports.empty()) return Invalid("the mesh has no online bridge");
  ASSIGN_OR_RETURN(client::Client connection, client::Client::Create(options));
  std::unique_ptr<Simulation> self(
      new Simulation(connection, std::move(world)));
  RETURN_IF_ERROR(self->RefuseToDisplace(reports));
  for (const auto& [bridge, report] : reports) {
    client::AgentSession& agent =
        self->agents_.try_emplace(bridge, connection, self->OptionsFor(bridge))
            .first->second;
    agent.Report(ToMessage(report));
    agent.Start();
    if (self->agents_.size() % kAgentsPerConnection == 0) {
      ASSIGN_OR_RETURN(connection, client::Client::Create(options));
    }
  }
  return self;
}

Simulation::Simulation(client::Client client, World world)
    : client_(std::move(client)), world_(std::move(world)) {}

Simulation::~Simulation() {
  // All at once, rather than waiting for each in turn.
  for (auto& [bridge, agent] : agents_) agent.Cancel();
}

absl::Status Simulation::RefuseToDisplace(const Reports& reports) const {
  const auto listed = client_.ListAgents();
  if (absl::IsNotFound(listed.status())) return absl::OkStatus();
  RETURN_IF_ERROR(listed.status());
  for (const v1::AgentStatus& agent : listed->agents()) {
    if (!agent.connected() || !reports.contains(agent.bridge())) continue;
    return absl::FailedPreconditionError(
        absl::StrCat("bridge ", Quoted(agent.bridge()),
                     " already has an agent, which a simulated one would "
                     "displace; choose another mesh"));
  }
  return absl::OkStatus();
}

client::AgentOptions Simulation::OptionsFor(const std::string& bridge) {
  client::AgentOptions options{.bridge = bridge};
  options.on_update = [this](const client::AgentState& /*state*/,
                             const client::AgentChanges& changes) {
    ++updates_;
    route_changes_ += changes.routes.size() + changes.removed_routes.size();
  };
  options.on_disconnection = [this, bridge](const client::Disconnection& end) {
    ++disconnections_;
    if (end.retry_in) return;
    MutexLock lock(health_mutex_);
    health_.Update(Within("agent " + Quoted(bridge), end.status));
  };
  return options;
}

void Simulation::Step(double seconds) {
  for (const auto& [bridge, report] : world_.Step(seconds)) {
    agents_.at(bridge).Report(ToMessage(report));
  }
}

Progress Simulation::progress() const {
  Progress progress{.agents = agents_.size(),
                    .links = world_.counts(),
                    .updates = updates_,
                    .route_changes = route_changes_,
                    .disconnections = disconnections_};
  for (const auto& [bridge, agent] : agents_) {
    if (agent.connected()) ++progress.attached;
  }
  return progress;
}

absl::Status Simulation::health() const {
  MutexLock lock(health_mutex_);
  return health_;
}

absl::StatusOr<Verdict> Simulation::Check(const CheckOptions& options) const {
  const auto give_up = std::chrono::steady_clock::now() + options.patience;
  while (true) {
    RETURN_IF_ERROR(health());
    absl::StatusOr<Verdict> verdict = CheckOnce(options);
    // A service that restarts is first away, and then lacks the mesh.
    const bool may_pass_later = verdict.ok()
                                    ? !verdict->passed()
                                    : absl::IsUnavailable(verdict.status()) ||
                                          absl::IsNotFound(verdict.status());
    if (!may_pass_later || std::chrono::steady_clock::now() >= give_up) {
      return verdict;
    }
    std::this_thread::sleep_for(kCheckPeriod);
  }
}

// Each stage means something only once those before it have passed.
absl::StatusOr<Verdict> Simulation::CheckOnce(
    const CheckOptions& options) const {
  Verdict verdict;
  RETURN_IF_ERROR(CheckLinks(verdict));
  if (verdict.passed()) RETURN_IF_ERROR(CheckInStep(verdict));
  if (verdict.passed()) RETURN_IF_ERROR(CheckStates(options, verdict));
  return verdict;
}

// Operators may add to the mesh and disable links, so neither is a difference.
absl::Status Simulation::CheckLinks(Verdict& verdict) const {
  ASSIGN_OR_RETURN(const auto topology, client_.GetTopology());
  // A lost link that somebody else describes is listed with a loss of 1.
  std::set<LinkId> alive;
  for (const v1::Link& link : topology.links()) {
    if (link.loss() == 1) continue;
    const LinkId id{link.source(), link.target(), link.network()};
    alive.insert(id);
    if (world_.IsDown(id)) {
      Note("the service still has the lost link " + Describe(id), verdict);
    }
  }
  for (const auto& [bridge, report] : world_.Describe()) {
    for (const Link& link : report.links) {
      if (link.values.loss == 1 || alive.contains(link.id)) continue;
      Note("the service lacks the link " + Describe(link.id), verdict);
    }
  }
  return absl::OkStatus();
}

absl::Status Simulation::CheckInStep(Verdict& verdict) const {
  ASSIGN_OR_RETURN(const auto listed, client_.ListAgents());
  std::set<std::string> in_step;
  for (const v1::AgentStatus& agent : listed.agents()) {
    if (agent.in_step()) in_step.insert(agent.bridge());
  }
  for (const auto& [bridge, agent] : agents_) {
    if (agent.connected() && in_step.contains(bridge)) continue;
    Note(absl::StrCat("agent ", Quoted(bridge), " is not in step"), verdict);
  }
  return absl::OkStatus();
}

absl::Status Simulation::CheckStates(const CheckOptions& options,
                                     Verdict& verdict) const {
  std::vector<std::string> sample;
  sample.reserve(agents_.size());
  for (const auto& [bridge, agent] : agents_) sample.push_back(bridge);
  const size_t most = options.most_agents.value_or(
      std::max(kSmallestSample, kSampledPairs / agents_.size()));
  if (sample.size() > most) {
    Random(options.seed).Shuffle(sample);
    sample.resize(most);
  }
  ASSIGN_OR_RETURN(const auto fresh, FreshAnswers::Fetch(client_, sample));
  for (const std::string& bridge : sample) {
    const client::AgentState held = agents_.at(bridge).state();
    ASSIGN_OR_RETURN(auto differences, fresh.Differences(bridge, held));
    for (std::string& line : differences) Note(std::move(line), verdict);
    ++verdict.agents_compared;
    verdict.routes_compared += held.routes.size();
  }
  GatewayPaths paths;
  for (const auto& [bridge, agent] : agents_) paths.Add(bridge, agent.state());
  for (std::string& line : paths.Faults()) Note(std::move(line), verdict);
  return absl::OkStatus();
}

}  // namespace pontoon::simulate
