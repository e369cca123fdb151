#include "clients/cli/weak_points.h"

#include <algorithm>
#include <optional>

#include "clients/cli/command.h"
#include "clients/cli/output.h"
#include "clients/cli/session.h"

namespace pontoon::cli {
namespace {

class WeakPointsCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Option("-n,--count N", "Show only the first N",
                  Into(most_, WholeNumber{.least = 1}));
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    ASSIGN_OR_RETURN(const Topology topology, mesh.ToTopology());
    graph_ = topology.graph();
    points_ = FindWeakPoints(graph_);
    points_.resize(std::min(points_.size(), most_));
    RETURN_IF_ERROR(session.settings().json
                        ? session.PrintAnswer(mesh.revision,
                                              {{"weak_points", PointsJson()}})
                        : Print(PointsText(session)));
    return Exit::kOk;
  }

 private:
  // Each list takes a pass over the mesh, so a large one gets only the first.
  std::optional<std::vector<std::string>> WhoIsCutOff(size_t place) const {
    constexpr size_t kMostVisits = 2'000'000;
    if (place * graph_.bridge_count() > kMostVisits) return std::nullopt;
    std::vector<std::string> ids;
    for (const BridgeIndex each : CutOffBy(graph_, points_[place]))
      ids.push_back(graph_.id(each));
    return ids;
  }

  Json::Array PointsJson() const {
    Json::Array all;
    for (size_t i = 0; i < points_.size(); ++i) {
      Json::Members members = WeakPointMembers(graph_, points_[i]);
      const auto ids = WhoIsCutOff(i);
      members.emplace_back("cut_off_bridges",
                           ids ? Json::ArrayOf(*ids) : Json());
      all.push_back(Json::Object(std::move(members)));
    }
    return all;
  }

  std::string PointsText(const Session& session) const {
    if (points_.empty())
      return "No single bridge or link would cut another off\n";
    Table table({"CUTS OFF", "LOSS OF", "WHO"});
    for (size_t i = 0; i < points_.size(); ++i) {
      const auto& [bridge, link, count] = points_[i];
      std::string what =
          (link ? "link " : "bridge ") + session.Show(graph_.id(bridge));
      if (link) {
        const std::string& network = graph_.name(link->network);
        absl::StrAppend(&what, " <-> ", session.Show(graph_.id(link->target)),
                        network.empty() ? "" : " on ", network);
      }
      table.AddRow({absl::StrCat(count), what,
                    session.ShowSome(
                        WhoIsCutOff(i).value_or(std::vector<std::string>()))});
    }
    return table.Text();
  }

  size_t most_ = SIZE_MAX;
  Graph graph_;
  std::vector<WeakPoint> points_;
};

const Registration kWeakPoints(
    {.name = "weak-points",
     .summary = "List the bridges and links whose loss would cut others off",
     .examples = {"pontoon weak-points", "pontoon weak-points -n 10 --labels",
                  "pontoon --file mesh.json weak-points --json"}},
    New<WeakPointsCommand>);

}  // namespace
}  // namespace pontoon::cli
