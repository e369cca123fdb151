#include "server/engine/draft.h"

#include <algorithm>

#include "core/base/status.h"
#include "core/topology/validate.h"

namespace pontoon::server {

FlowContext Draft::flow_context() {
  return {options_.flows, topology, now_, number, random_, router_, tally_};
}

absl::Status Draft::Apply(const TopologyUpdate& update) {
  RETURN_IF_ERROR(topology.Apply(update));
  MeasureWritten(update.links);
  return absl::OkStatus();
}

absl::Status Draft::Import(const std::string& source, const Records& records) {
  RETURN_IF_ERROR(topology.Import(source, records));
  MeasureWritten(records.links);
  return absl::OkStatus();
}

// Where an agent reports the link, its figures count and the operator's do not.
void Draft::MeasureWritten(const std::vector<Link>& links) {
  if (flows.loaded_graph() == nullptr) return;
  std::vector<Link> in_force;
  std::ranges::copy_if(links, std::back_inserter(in_force),
                       [&](const Link& link) {
                         const LinkIndex index = *topology.IndexOf(link.id);
                         return flows.Carries(topology, index) &&
                                topology.entry(index.source)
                                        .FindLink({index.target, index.network})
                                        ->reported == nullptr;
                       });
  flows.Measure(flow_context(), in_force, /*jitter=*/0);
  std::ranges::move(in_force, std::back_inserter(operator_input_.measured));
}

void Draft::Adopt(const Revision& before, const Revision& after,
                  const OperatorInput& input) {
  exists = written = true;
  load_error = after.load_error;
  classes = after.classes;
  // It must differ from the stored one exactly if the set of agents may.
  agent_set_version =
      agent_set_version == before.agent_set_version
          ? after.agent_set_version
          : std::max(agent_set_version, after.agent_set_version) + 1;
  if (input.restored) {
    awaited_agents = after.awaited_agents;
    awaited_until = after.awaited_until;
    std::vector<StoredFlow> stored;
    for (size_t slot = 0; slot < after.flows.slots().size(); ++slot) {
      if (auto flow = after.flows.Stored(slot))
        stored.push_back(*std::move(flow));
    }
    // They have passed its checks once.
    flows = *FlowPlanner::Restore(
        flow_context(), std::move(stored),
        awaited_agents ? *awaited_agents : std::set<std::string>(),
        now_ + options_.settling_time, after.flows.ledger());
  } else {
    flows.Repeat(flow_context(), before.flows, after.flows, input.measured);
  }
}

absl::Status Draft::ApplyReport(const std::string& reporter,
                                const Report& report) {
  const std::optional<BridgeIndex> bridge =
      topology.graph().FindBridge(reporter);
  const bool known = (bridge && HasAgent(topology, *bridge)) ||
                     (awaited_agents && awaited_agents->contains(reporter));
  RETURN_IF_ERROR(damper_.ApplyReport(topology, reporter, report, now_));
  if (!known) ++agent_set_version;
  if (awaited_agents)
    awaited_until = std::min(awaited_until, now_ + options_.settling_time);
  flows.Measure(flow_context(), report.links, options_.damping.load_jitter);
  return absl::OkStatus();
}

void Draft::ExpireReports(const std::string& reporter) {
  damper_.ExpireReports(topology, reporter, now_);
  ++agent_set_version;
  if (!written && topology.graph().bridge_count() == 0) Clear();
}

absl::Status Draft::Restore(Contents contents) {
  for (const std::string& id : contents.agents)
    RETURN_IF_ERROR(ValidateId("an agent's id", id));
  const Topology before = topology;
  RETURN_IF_ERROR(topology.Restore(contents.bridges));
  absl::StatusOr<FlowPlanner> restored =
      FlowPlanner::Restore(flow_context(), std::move(contents.flows),
                           contents.agents, now_ + options_.settling_time);
  if (!restored.ok()) {
    topology = before;
    return restored.status();
  }
  flows = *std::move(restored);
  operator_input_.restored = true;
  load_error = absl::OkStatus();
  classes = std::make_shared<TrafficClasses>(std::move(contents.classes));
  awaited_agents =
      contents.agents.empty()
          ? nullptr
          : std::make_shared<std::set<std::string>>(std::move(contents.agents));
  awaited_until = kNever;
  ++agent_set_version;
  return absl::OkStatus();
}

void Draft::Clear() {
  topology.Clear();
  static_cast<Revision&>(*this) = {
      .number = number, .commits = commits, .topology = topology};
}

void Draft::Finish() {
  if (!exists) damper_ = Damper(options_.damping);
  if (awaited_agents && awaited_until <= now_) {
    awaited_agents = nullptr;
    ++agent_set_version;
  }
  damper_.Advance(topology, now_);
  held_links = damper_.held_count();
  flows.Advance(flow_context());
}

}  // namespace pontoon::server
