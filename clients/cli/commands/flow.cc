#include <optional>
#include <vector>

#include "clients/cli/command.h"
#include "clients/cli/flows.h"
#include "clients/cli/output.h"
#include "clients/cli/preference.h"
#include "clients/cli/route_output.h"
#include "clients/cli/suggest.h"
#include "clients/cli/watch_progress.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/quantities/quantities.h"

namespace pontoon::cli {
namespace {

template <typename Reply>
absl::StatusOr<Exit> ShowFlow(const Session& session, const Reply& reply,
                              const std::string& lead = "") {
  RETURN_IF_ERROR(
      session.settings().json
          ? session.PrintAnswer(reply.revision(), FlowMembers(reply.state()))
          : Print(lead + FlowText(session, reply.state())));
  return ExitFor(reply.state().route());
}

// A command about one flow that exists.
class FlowCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("ID", "The flow's id", Into(id_));
  }

  absl::StatusOr<Exit> Run(Session& session) final {
    ASSIGN_OR_RETURN(const auto reply, session.client().ListFlows());
    std::vector<std::string> ids;
    for (const v1::FlowState& each : reply.states()) {
      if (each.flow().id() == id_) return RunOn(session, id_);
      ids.push_back(each.flow().id());
    }
    return NotFound("there is no flow ", Quoted(id_), DidYouMean(id_, ids));
  }

 private:
  virtual absl::StatusOr<Exit> RunOn(Session& session,
                                     const std::string& id) = 0;

  std::string id_;
};

class CreateFlow : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("ID", "A name of your choice", Into(id_));
    syntax.Argument("FROM", "The first bridge's id or label", Into(from_));
    syntax.Argument("TO", "The last bridge's id or label", Into(to_));
    syntax.Option("--rate RATE", "What it sends on average, such as 6Mbit/s",
                  Into(rate_bps_, ParseRate), Occurs::kOnce);
    syntax.Option("--priority N", "From 0 to 7; the higher is likelier to stay",
                  Into(priority_, WholeNumber{.most = 7}));
    syntax.Flag("--reserve", "Only if it fits now, and never moved for another",
                reserve_);
    preference_.DeclareAll(syntax);
    DeclareMatch(syntax, flow_);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(
        *flow_.mutable_query(),
        preference_.ResolveQuery(session, from_, to_, IfUnknown::kFail));
    flow_.set_id(id_);
    flow_.set_rate_bps(rate_bps_);
    flow_.set_priority(priority_);
    flow_.set_reserve(reserve_);
    ASSIGN_OR_RETURN(const auto reply, session.client().CreateFlow(flow_));
    return ShowFlow(session, reply);
  }

 private:
  std::string id_;
  std::string from_;
  std::string to_;
  uint64_t rate_bps_ = 0;
  uint32_t priority_ = 0;
  bool reserve_ = false;
  PreferenceOptions preference_;
  v1::Flow flow_;
};

class ListFlows : public Command {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const auto reply, session.client().ListFlows());
    if (session.settings().json) {
      const auto to_json = [](const auto& each) {
        return Json::Object(FlowMembers(each));
      };
      RETURN_IF_ERROR(session.PrintAnswer(
          reply.revision(),
          {{"flows", Json::ArrayOf(reply.states(), to_json)}}));
      return Exit::kOk;
    }
    Table table({"FLOW", "FROM", "TO", "RATE", "PRIORITY", "STATE", "HOPS",
                 "MOVES", "REASON"});
    for (const v1::FlowState& each : reply.states()) {
      const v1::Flow& flow = each.flow();
      table.AddRow(
          {flow.id(), session.Show(flow.query().source()),
           session.Show(flow.query().target()),
           FormatBandwidth(flow.rate_bps()),
           absl::StrCat(flow.priority(), flow.reserve() ? ", reserved" : ""),
           FlowCondition(each), absl::StrCat(each.route().hops_size()),
           absl::StrCat(each.moves()), ReasonWord(each.reason())});
    }
    RETURN_IF_ERROR(Print(table.Text()));
    return Exit::kOk;
  }
};

class WatchFlow : public FlowCommand {
 public:
  void Declare(Syntax& syntax) override {
    FlowCommand::Declare(syntax);
    syntax.Option("-n,--count N", "Stop after this many states",
                  Into(count_, WholeNumber{.least = 1}));
  }

 private:
  absl::StatusOr<Exit> RunOn(Session& session, const std::string& id) override {
    WatchProgress progress(count_);
    const auto on_state = [&](const v1::WatchFlowResponse& reply) {
      progress.Answer(
          [&] { return ShowFlow(session, reply, TimeOfDay() + " "); });
    };
    const client::Watch watch =
        session.client().WatchFlow(id, on_state, progress.OnDisconnection());
    return progress.Wait();
  }

  std::optional<uint64_t> count_;
};

class ReoptimizeFlow : public FlowCommand {
  absl::StatusOr<Exit> RunOn(Session& session, const std::string& id) override {
    ASSIGN_OR_RETURN(const auto reply, session.client().ReoptimizeFlow(id));
    return ShowFlow(session, reply);
  }
};

class DeleteFlow : public FlowCommand {
  absl::StatusOr<Exit> RunOn(Session& session, const std::string& id) override {
    ASSIGN_OR_RETURN(const auto reply, session.client().DeleteFlow(id));
    RETURN_IF_ERROR(
        session.settings().json
            ? session.PrintAnswer(reply.revision(), {{"id", id}})
            : Print(absl::StrCat("Deleted flow ", Quoted(id), "\n")));
    return Exit::kOk;
  }
};

const Registration kFlow(
    {.name = "flow",
     .summary = "Create, list, watch, re-optimise or delete flows",
     .examples = {"pontoon flow",
                  "pontoon flow create video school farm --rate 6Mbit/s"},
     .default_member = "list"});

const Registration kFlowCreate(
    {.name = "flow create",
     .summary = "Place long-lived traffic on a path that holds still",
     .examples = {"pontoon flow create backup school farm --rate 20Mbit/s "
                  "--objective cheapest",
                  "pontoon flow create video school farm --rate 6Mbit/s "
                  "--max-delay 15ms "
                  "--destination 10.9.0.0/16 --protocol udp --destination-port "
                  "5000-5010"},
     .needs_server = true},
    New<CreateFlow>);

const Registration kFlowList({.name = "flow list",
                              .summary = "Show each flow and its state",
                              .examples = {"pontoon flow list --json"},
                              .needs_server = true},
                             New<ListFlows>);

const Registration kFlowWatch(
    {.name = "flow watch",
     .summary = "Print a flow, and then each change with its reason",
     .examples = {"pontoon flow watch video"},
     .needs_server = true},
    New<WatchFlow>);

const Registration kFlowReoptimize(
    {.name = "flow reoptimize",
     .summary = "Move a flow to the best route that fits now",
     .examples = {"pontoon flow reoptimize video"},
     .needs_server = true},
    New<ReoptimizeFlow>);

const Registration kFlowDelete(
    {.name = "flow delete",
     .summary = "Delete a flow, and free its bandwidth",
     .examples = {"pontoon flow delete video"},
     .needs_server = true},
    New<DeleteFlow>);

}  // namespace
}  // namespace pontoon::cli
