#include "tests/soak/agents.h"

#include <limits>
#include <set>
#include <utility>

#include "clients/cli/tools/generate/radio_mesh.h"
#include "clients/cli/tools/simulate/fresh_answers.h"
#include "core/base/status.h"
#include "server/wire/records.h"

namespace pontoon::soak {
namespace {

v1::Report ToMessage(const Report& report) {
  v1::Report message;
  message.set_complete(report.complete);
  if (report.bridge)
    *message.mutable_bridge() = server::ToProto(*report.bridge);
  for (const Link& link : report.links)
    *message.add_links() = server::ToProto(link);
  for (const LinkId& id : report.lost_links)
    *message.add_lost_links() = server::ToProto(id);
  return message;
}

}  // namespace

Agents::Agents(client::ClientOptions options, const Records& mesh)
    : options_(std::move(options)),
      world_(mesh, {}, {.per_second = 2, .mean_outage_s = 5}) {
  for (const Bridge& bridge : mesh.bridges) stopped_[bridge.id] = 0;
}

void Agents::Step(double seconds) {
  now_s_ += seconds;
  for (const auto& [bridge, report] : world_.Step(seconds)) {
    if (running_.contains(bridge)) running_[bridge]->Report(ToMessage(report));
  }
  StartDue(now_s_);
}

void Agents::Restart(const std::string& bridge, double after_s) {
  if (running_.erase(bridge) == 0) return;
  stopped_[bridge] = now_s_ + after_s;
  ++restarts_;
}

void Agents::StartAll() { StartDue(std::numeric_limits<double>::max()); }

void Agents::StartDue(double until_s) {
  simulate::Reports reports;
  std::erase_if(stopped_, [&](const auto& entry) {
    const auto& [bridge, due_s] = entry;
    if (due_s > until_s) return false;
    if (reports.empty()) reports = world_.Describe();
    auto& agent = running_[bridge] = std::make_unique<client::AgentSession>(
        client::Client::Create(options_).value(),
        client::AgentOptions{.bridge = bridge});
    agent->Report(ToMessage(reports.at(bridge)));
    agent->Start();
    return true;
  });
}

// Links on other networks are the operator's.
absl::StatusOr<bool> Agents::ServiceHasTheLinks(
    const client::Client& client) const {
  ASSIGN_OR_RETURN(const auto topology, client.GetTopology());
  std::set<LinkId> held;
  for (const v1::Link& link : topology.links()) {
    if (link.loss() < 1 && link.network() == generate::kRadioNetwork) {
      held.insert({link.source(), link.target(), link.network()});
    }
  }
  std::set<LinkId> working;
  for (const auto& [bridge, report] : world_.Describe()) {
    for (const Link& link : report.links) working.insert(link.id);
  }
  return held == working;
}

absl::StatusOr<std::vector<std::string>> Agents::Differences(
    const client::Client& client) const {
  ASSIGN_OR_RETURN(const bool same_links, ServiceHasTheLinks(client));
  if (!same_links)
    return std::vector<std::string>{"the service's links are not the mesh's"};
  ASSIGN_OR_RETURN(const auto listed, client.ListAgents());
  if (std::cmp_not_equal(
          std::ranges::count_if(listed.agents(), &v1::AgentStatus::in_step),
          running_.size() + stopped_.size())) {
    return std::vector<std::string>{"not every agent is in step"};
  }
  std::vector<std::string> bridges;
  bridges.reserve(running_.size());
  for (const auto& [bridge, agent] : running_) bridges.push_back(bridge);
  ASSIGN_OR_RETURN(const auto fresh,
                   simulate::FreshAnswers::Fetch(client, bridges));
  std::vector<std::string> all;
  for (const auto& [bridge, agent] : running_) {
    ASSIGN_OR_RETURN(const auto differences,
                     fresh.Differences(bridge, agent->state()));
    all.insert(all.end(), differences.begin(), differences.end());
  }
  return all;
}

std::string Agents::Summary() const {
  size_t routes = 0;
  for (const auto& [bridge, agent] : running_)
    routes += agent->state().routes.size();
  return absl::StrCat(running_.size(), " agents hold ", routes,
                      " routes, after ", world_.counts().failures,
                      " link failures and ", restarts_, " restarts");
}

}  // namespace pontoon::soak
