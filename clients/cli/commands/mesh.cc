// What the service holds: status, and the list of meshes.
#include <algorithm>
#include <optional>

#include "clients/cli/agents.h"
#include "clients/cli/command.h"
#include "clients/cli/mesh_input.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"
#include "clients/cli/suggest.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace pontoon::cli {
namespace {

using Agents = google::protobuf::RepeatedPtrField<v1::AgentStatus>;

bool IsCluster(const v1::ListMeshesResponse& reply) {
  return !reply.instances().empty() ||
         std::ranges::any_of(reply.meshes(), &v1::MeshSummary::unavailable);
}

Json::Members WithOwner(Json::Members members, const v1::MeshSummary& mesh,
                        const v1::ListMeshesResponse& reply) {
  if (!IsCluster(reply)) return members;
  members.emplace_back("owner", mesh.owner().empty() ? Json() : mesh.owner());
  members.emplace_back("unavailable", mesh.unavailable());
  return members;
}

Json::Members WithInstances(Json::Members members,
                            const v1::ListMeshesResponse& reply) {
  if (!IsCluster(reply)) return members;
  members.emplace_back("instances", Json::ArrayOf(reply.instances()));
  return members;
}

std::string OwnerText(const v1::MeshSummary& mesh) {
  if (mesh.owner().empty())
    return mesh.unavailable() ? "none (unavailable)" : "none";
  return mesh.owner() + (mesh.unavailable() ? " (unavailable)" : "");
}

std::string InstancesText(const v1::ListMeshesResponse& reply) {
  if (!IsCluster(reply)) return "";
  std::string text =
      "Cluster:  " + Count(reply.instances_size(), "instance") + "\n";
  for (const std::string& instance : reply.instances()) {
    const auto owned =
        std::ranges::count(reply.meshes(), instance, &v1::MeshSummary::owner);
    absl::StrAppend(&text, "  ", Printable(instance), " owns ", owned,
                    owned == 1 ? " mesh\n" : " meshes\n");
  }
  return text;
}

// Names the first few that need attention.
std::string AgentsText(const Session& session, const Agents& agents) {
  constexpr int kMostListed = 20;
  std::string details;
  int behind = 0;
  for (const v1::AgentStatus& agent : agents) {
    if (agent.in_step() || ++behind > kMostListed) continue;
    absl::StrAppend(&details, "  ", Printable(session.Show(agent.bridge())),
                    ": ", AgentCondition(agent), "\n");
  }
  if (behind > kMostListed) {
    absl::StrAppend(&details, "  and ", behind - kMostListed, " more\n");
  }
  if (agents.empty()) return "none\n";
  return absl::StrCat(agents.size() - behind, " of ", agents.size(),
                      " in step\n", details);
}

std::string TableModeName(v1::TableMode mode) {
  switch (mode) {
    case v1::TABLE_MODE_INCREMENTAL:
      return "incremental";
    case v1::TABLE_MODE_BUILDING:
      return "building";
    case v1::TABLE_MODE_FEW_AGENTS:
      return "few_agents";
    case v1::TABLE_MODE_SLOW:
      return "slow";
    default:
      return "none";
  }
}

std::string TablesText(const v1::MeshSummary& mesh) {
  constexpr char kSearched[] =
      "searched afresh after each change, without alternates\n";
  const std::string bytes = FormatBytes(mesh.table_bytes());
  const std::string budget = FormatBytes(mesh.table_budget_bytes());
  switch (mesh.table_mode()) {
    case v1::TABLE_MODE_INCREMENTAL:
      return absl::StrCat("Tables:   repaired incrementally, with alternates (",
                          bytes, " of ", budget, ")\n");
    case v1::TABLE_MODE_BUILDING:
      return absl::StrCat("Tables:   being built (", bytes, " of ", budget,
                          ")\n");
    case v1::TABLE_MODE_FEW_AGENTS:
      return absl::StrCat("Tables:   ", kSearched,
                          "  The mesh is large and has few agents.\n");
    case v1::TABLE_MODE_SLOW:
      return absl::StrCat(
          "Tables:   slow mode: ", kSearched,
          mesh.table_bytes() == 0
              ? "  The mesh is too large for anything else.\n"
              : absl::StrCat("  They need ", bytes,
                             ", and --max-table-memory gives all meshes ",
                             budget, ".\n"));
    default:
      return "";
  }
}

class StatusCommand : public Command {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    const Settings& settings = session.settings();
    ASSIGN_OR_RETURN(const auto reply, session.client().ListMeshes());
    const auto found = std::ranges::find(reply.meshes(), settings.mesh,
                                         &v1::MeshSummary::name);
    const bool exists = found != reply.meshes().end();
    const v1::MeshSummary mesh = exists ? *found : v1::MeshSummary();
    v1::ListAgentsResponse agents;
    if (exists && !mesh.unavailable()) {
      ASSIGN_OR_RETURN(agents, session.client().ListAgents());
    }
    if (settings.json) {
      const Json::Members members = {
          {"exists", exists},
          {"bridges", mesh.bridges()},
          {"usable_links", mesh.usable_links()},
          {"table_mode", TableModeName(mesh.table_mode())},
          {"table_bytes", mesh.table_bytes()},
          {"table_budget_bytes", mesh.table_budget_bytes()},
          {"agents", Json::ArrayOf(agents.agents(), AgentJson)}};
      RETURN_IF_ERROR(session.PrintAnswer(
          mesh.revision(),
          WithInstances(WithOwner(members, mesh, reply), reply)));
      return Exit::kOk;
    }
    std::string text =
        settings.file
            ? absl::StrCat("File:     ", Printable(InputName(*settings.file)),
                           "\n")
            : absl::StrCat("Server:   ", Printable(settings.server), "\n");
    absl::StrAppend(&text, "Mesh:     ", Printable(settings.mesh));
    if (exists && IsCluster(reply)) {
      absl::StrAppend(&text, "\nOwner:    ", Printable(OwnerText(mesh)));
    }
    if (mesh.unavailable()) {
      text += '\n';
    } else if (exists) {
      absl::StrAppend(&text, "\nRevision: ", mesh.revision(),
                      "\nBridges:  ", mesh.bridges(),
                      "\nLinks:    ", mesh.usable_links() / 2,
                      " usable both ways",
                      "\nAgents:   ", AgentsText(session, agents.agents()),
                      TablesText(mesh));
    } else {
      absl::StrAppend(&text, " does not exist; the server has ",
                      reply.meshes_size(), " of other names\n");
    }
    RETURN_IF_ERROR(Print(text + InstancesText(reply)));
    return Exit::kOk;
  }
};

class ListMeshes : public Command {
 public:
  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const auto reply, session.client().ListMeshes());
    RETURN_IF_ERROR(session.settings().json ? PrintJson(ListJson(reply))
                                            : Print(ListText(reply)));
    return Exit::kOk;
  }

 private:
  static Json ListJson(const v1::ListMeshesResponse& reply) {
    const auto summary = [&](const v1::MeshSummary& mesh) {
      return Json::Object(WithOwner({{"name", mesh.name()},
                                     {"revision", mesh.revision()},
                                     {"bridges", mesh.bridges()},
                                     {"usable_links", mesh.usable_links()},
                                     {"agents", mesh.agents()}},
                                    mesh, reply));
    };
    return Json::Object(WithInstances(
        {{"meshes", Json::ArrayOf(reply.meshes(), summary)}}, reply));
  }

  static std::string ListText(const v1::ListMeshesResponse& reply) {
    const bool cluster = IsCluster(reply);
    std::vector<std::string> row = {"MESH", "BRIDGES", "USABLE LINKS", "AGENTS",
                                    "REVISION"};
    if (cluster) row.emplace_back("OWNER");
    Table table(row);
    for (const v1::MeshSummary& mesh : reply.meshes()) {
      row = {mesh.name(), absl::StrCat(mesh.bridges()),
             absl::StrCat(mesh.usable_links() / 2), absl::StrCat(mesh.agents()),
             absl::StrCat(mesh.revision())};
      if (mesh.unavailable()) std::fill(row.begin() + 1, row.end(), "");
      if (cluster) row.push_back(OwnerText(mesh));
      table.AddRow(row);
    }
    return table.Text() + InstancesText(reply);
  }
};

class DeleteMesh : public Command {
 public:
  void Declare(Syntax& syntax) override {
    // Never taken from --mesh, which the environment can set unseen.
    syntax.Argument("NAME", "The mesh to delete", Into(name_));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const auto all, session.client().ListMeshes());
    std::vector<std::string> names;
    for (const v1::MeshSummary& mesh : all.meshes())
      names.push_back(mesh.name());
    if (std::ranges::count(names, name_) == 0) {
      return Invalid("there is no mesh ", Quoted(name_),
                     DidYouMean(name_, names));
    }
    ASSIGN_OR_RETURN(const auto reply,
                     session.client().ForMesh(name_).DeleteMesh());
    RETURN_IF_ERROR(
        session.settings().json
            ? PrintJson(Json::Object(
                  {{"mesh", name_}, {"revision", reply.revision()}}))
            : Print(absl::StrCat("Deleted mesh ", Quoted(name_), "\n")));
    return Exit::kOk;
  }

 private:
  std::string name_;
};

const Registration kStatus(
    {.name = "status",
     .summary = "Show the mesh's size, and whether its agents are in step",
     .examples = {"pontoon status", "pontoon status --mesh town --json"}},
    New<StatusCommand>);

const Registration kMesh({.name = "mesh",
                          .summary = "List or delete meshes",
                          .examples = {"pontoon mesh",
                                       "pontoon mesh delete town"},
                          .default_member = "list"});

const Registration kMeshList(
    {.name = "mesh list",
     .summary = "Show every mesh that the server holds",
     .examples = {"pontoon mesh list"}},
    New<ListMeshes>);

const Registration kMeshDelete(
    {.name = "mesh delete",
     .summary = "Forget a mesh, with its classes, and end its agents' streams",
     .examples = {"pontoon mesh delete town"},
     .needs_server = true},
    New<DeleteMesh>);

}  // namespace
}  // namespace pontoon::cli
