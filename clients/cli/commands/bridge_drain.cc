// Moving traffic off a bridge, and back.
#include <algorithm>
#include <chrono>
#include <map>
#include <set>
#include <thread>

#include "absl/strings/str_join.h"
#include "clients/cli/agents.h"
#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "core/base/text.h"
#include "core/resilience/weak_points.h"
#include "core/tables/announcers.h"

namespace pontoon::cli {
namespace {

// Returns the revision.
absl::StatusOr<uint64_t> SetDrained(Session& session, const std::string& bridge,
                                    bool drained) {
  v1::UpdateTopologyRequest update;
  v1::BridgeEdit& edit = *update.add_edited_bridges();
  edit.set_bridge(bridge);
  edit.set_drained(drained);
  ASSIGN_OR_RETURN(const auto reply, session.client().UpdateTopology(update));
  return reply.revision();
}

bool Transits(const v1::FlowState& state, const std::string& bridge) {
  const auto& hops = state.route().hops();
  return !hops.empty() &&
         std::any_of(hops.begin() + 1, hops.end(),
                     [&](const auto& hop) { return hop.source() == bridge; });
}

class DrainCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("BRIDGE", "Its id or label", Into(bridge_));
    syntax.Flag("--no-wait", "Return at once, not when the bridge is clear",
                no_wait_);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(bridge_, session.Resolve(bridge_));
    ASSIGN_OR_RETURN(const auto flows, session.client().ListFlows());
    for (const v1::FlowState& state : flows.states()) {
      if (Transits(state, bridge_)) moving_flows_.insert(state.flow().id());
    }
    ASSIGN_OR_RETURN(revision_, SetDrained(session, bridge_, true));
    ASSIGN_OR_RETURN(const Effects effects, FindEffects(session));
    const std::vector<std::string>& cut_off = effects.cut_off;
    if (!cut_off.empty()) {
      Warn(absl::StrCat("warning: the drain cuts off ",
                        Count(cut_off.size(), "bridge"),
                        " with no other way: ", session.ShowSome(cut_off),
                        "; \"pontoon bridge undrain\" takes it back"));
    }
    const bool json = session.settings().json;
    const std::string name = Printable(session.Show(bridge_));
    if (!json) RETURN_IF_ERROR(Print("Draining " + name + "\n"));
    ASSIGN_OR_RETURN(const auto awaited, Await(session));
    for (const std::string& note : notes_) Warn("note: " + note);
    const bool clear = awaited.empty() && effects.kept_prefixes.empty();
    RETURN_IF_ERROR(
        json ? session.PrintAnswer(
                   revision_,
                   {{"bridge", bridge_},
                    {"drained", true},
                    {"clear", clear},
                    {"cut_off", Json::ArrayOf(cut_off)},
                    {"kept_prefixes", Json::ArrayOf(effects.kept_prefixes)},
                    {"awaited", Json::ArrayOf(awaited)}})
             : Print(absl::StrCat(name, " ",
                                  Printable(Verdict(effects, awaited)), "\n")));
    return clear || no_wait_ ? Exit::kOk : Exit::kFailure;
  }

 private:
  struct Effects {
    std::vector<std::string> cut_off;
    // Default routes, and prefixes that others announce too, that stay here.
    std::vector<std::string> kept_prefixes;
  };

  static std::string Verdict(const Effects& effects,
                             const std::vector<std::string>& awaited) {
    if (!effects.kept_prefixes.empty()) {
      return "is not clear: it reaches no other bridge that announces " +
             absl::StrJoin(effects.kept_prefixes, " or ") +
             " and is not drained, so all drained ones stay in use for that";
    }
    return awaited.empty() ? "is clear: no class or flow passes through it"
                           : "is not clear yet; waiting for " +
                                 absl::StrJoin(awaited, "; and for ");
  }

  // Of a drain that has been written, now or earlier.
  absl::StatusOr<Effects> FindEffects(Session& session) const {
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    ASSIGN_OR_RETURN(const Topology drained, mesh.ToTopology());
    const std::optional<BridgeIndex> self = drained.graph().FindBridge(bridge_);
    // An older service passes over the fields that it does not know.
    if (!self || !drained.FindBridge(*self)->drained) {
      return absl::UnimplementedError(
          "the service did not drain the bridge; it may be of an older "
          "release");
    }
    Effects effects;
    for (const auto& [prefix, announcers] : AnnouncersOf(drained)) {
      if (std::ranges::count(announcers, *self) > 0 &&
          (announcers.size() > 1 || prefix.ends_with("/0")))
        effects.kept_prefixes.push_back(prefix);
    }
    Topology undrained = drained;
    RETURN_IF_ERROR(undrained.Apply({.edited_bridges = {{bridge_, false}}}));
    for (const BridgeIndex each : CutOffBy(undrained.graph(), {*self}))
      effects.cut_off.push_back(undrained.graph().id(each));
    return effects;
  }

  // Returns what is still awaited, for people.
  absl::StatusOr<std::vector<std::string>> Await(Session& session) {
    constexpr std::chrono::milliseconds kPeriod(100);
    const auto give_up =
        std::chrono::steady_clock::now() + session.settings().timeout;
    while (true) {
      std::vector<std::string> awaited;
      notes_.clear();
      RETURN_IF_ERROR(AddAgents(session, awaited));
      RETURN_IF_ERROR(AddFlows(session, awaited));
      if (awaited.empty() || no_wait_ ||
          std::chrono::steady_clock::now() >= give_up)
        return awaited;
      std::this_thread::sleep_for(kPeriod);
    }
  }

  // In a busy mesh, they are never all in step at one moment.
  absl::Status AddAgents(Session& session, std::vector<std::string>& awaited) {
    ASSIGN_OR_RETURN(const auto listed, session.client().ListAgents());
    std::map<std::string, std::vector<std::string>> by_condition;
    for (const v1::AgentStatus& agent : listed.agents()) {
      if (agent.in_step() || (agent.acknowledged_revision() >= revision_ &&
                              agent.failures().empty()))
        done_agents_.insert(agent.bridge());
      if (!done_agents_.contains(agent.bridge()))
        by_condition[AgentCondition(agent)].push_back(agent.bridge());
      if (agent.bridge() == bridge_ && !agent.follows_drains()) {
        notes_.emplace_back(
            "its agent knows nothing of drains, so any standalone routes stay");
      }
    }
    for (const auto& [condition, ids] : by_condition) {
      awaited.push_back(absl::StrCat("the agent of ", session.ShowSome(ids),
                                     " (", condition, ")"));
    }
    if (!listed.agents().empty())
      notes_.emplace_back("if a routing daemon runs on it, drain that too");
    return absl::OkStatus();
  }

  absl::Status AddFlows(Session& session, std::vector<std::string>& awaited) {
    ASSIGN_OR_RETURN(const auto listed, session.client().ListFlows());
    for (const v1::FlowState& state : listed.states()) {
      const std::string flow = "flow " + Quoted(state.flow().id());
      const v1::RouteQuery& query = state.flow().query();
      const bool moved = moving_flows_.contains(state.flow().id());
      if (query.source() == bridge_ || query.target() == bridge_) {
        notes_.push_back(flow + " starts or ends there, and stays");
      } else if (moved && state.route().hops().empty()) {
        notes_.push_back(flow + " has no other route");
      } else if (Transits(state, bridge_) || (moved && !state.installed())) {
        awaited.push_back(flow);
      }
    }
    return absl::OkStatus();
  }

  std::string bridge_;
  bool no_wait_ = false;

  uint64_t revision_ = 0;
  std::set<std::string> moving_flows_;
  std::set<std::string> done_agents_;
  std::vector<std::string> notes_;
};

class UndrainCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("BRIDGE", "Its id or label", Into(bridge_));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(bridge_, session.Resolve(bridge_));
    ASSIGN_OR_RETURN(const uint64_t revision,
                     SetDrained(session, bridge_, false));
    RETURN_IF_ERROR(session.settings().json
                        ? session.PrintAnswer(revision, {{"bridge", bridge_},
                                                         {"drained", false}})
                        : Print(Printable(session.Show(bridge_)) +
                                " is no longer drained\n"));
    return Exit::kOk;
  }

 private:
  std::string bridge_;
};

const Registration kBridgeDrain(
    {.name = "bridge drain",
     .summary = "Move others' traffic off a bridge, and wait until it is clear",
     .examples = {"pontoon bridge drain church",
                  "pontoon bridge drain church --timeout 5min"},
     .needs_server = true},
    New<DrainCommand>);

const Registration kBridgeUndrain(
    {.name = "bridge undrain",
     .summary = "Let a drained bridge carry others' traffic again",
     .examples = {"pontoon bridge undrain church"},
     .needs_server = true},
    New<UndrainCommand>);

}  // namespace
}  // namespace pontoon::cli
