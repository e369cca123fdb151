#include <map>

#include "absl/strings/str_join.h"
#include "clients/cli/agents.h"
#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/topology_output.h"
#include "server/wire/records.h"

namespace pontoon::cli {
namespace {

class ListBridges : public Command {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    ASSIGN_OR_RETURN(const Topology topology, mesh.ToTopology());
    ASSIGN_OR_RETURN(const auto listed, session.client().ListAgents());
    std::map<std::string, const v1::AgentStatus*> agents;
    for (const v1::AgentStatus& agent : listed.agents())
      agents[agent.bridge()] = &agent;

    const Graph& graph = topology.graph();
    Table table({"BRIDGE", "LABEL", "LINKS", "TRANSIT", "AGENT", "PREFIXES"});
    Json::Array all;
    for (const BridgeIndex each : graph.Bridges()) {
      const Bridge& bridge = *topology.FindBridge(each);
      const v1::AgentStatus* agent = agents[bridge.id];
      const size_t links = graph.Out(each).size();
      const char* transit = graph.willing(each) ? "yes" : "unwilling";
      table.AddRow({bridge.id, bridge.label, absl::StrCat(links),
                    bridge.drained ? "drained" : transit,
                    agent != nullptr ? AgentCondition(*agent) : "",
                    absl::StrJoin(bridge.prefixes, " ")});
      Json::Members members = BridgeMembers(server::ToProto(bridge));
      members.emplace_back("links", links);
      members.emplace_back("agent",
                           agent != nullptr ? AgentJson(*agent) : Json());
      all.push_back(Json::Object(std::move(members)));
    }
    RETURN_IF_ERROR(session.settings().json
                        ? session.PrintAnswer(mesh.revision, {{"bridges", all}})
                        : Print(table.Text()));
    return Exit::kOk;
  }
};

const Registration kBridge(
    {.name = "bridge",
     .summary = "List bridges, or drain one for maintenance",
     .examples = {"pontoon bridge", "pontoon bridge drain church"},
     .default_member = "list"});

const Registration kBridgeList(
    {.name = "bridge list",
     .summary = "Show each bridge, with its working links and its agent",
     .examples = {"pontoon bridge list", "pontoon bridge list --json"}},
    New<ListBridges>);

}  // namespace
}  // namespace pontoon::cli
