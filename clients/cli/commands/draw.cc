#include "clients/cli/tools/draw/draw.h"

#include <optional>
#include <vector>

#include "clients/cli/backbones.h"
#include "clients/cli/command.h"
#include "clients/cli/file_types.h"
#include "clients/cli/output.h"
#include "clients/cli/preference.h"
#include "clients/cli/route_output.h"

namespace pontoon::cli {
namespace {

class DrawCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Argument("FROM", "Where a route to mark starts", Into(from_),
                    Occurs::kAtMostOnce);
    syntax.Argument("TO", "Where it ends", Into(to_), Occurs::kAtMostOnce);
    syntax.Option("-o,--output FILE", "Write here, not to standard output",
                  Into(output_, ParsePath));
    Choices<v1::BackboneAlgorithm> backbones = BackboneAlgorithms();
    backbones.all.emplace_back("none", v1::BACKBONE_ALGORITHM_UNSPECIFIED);
    syntax.Option("--backbone NAME",
                  "stable (default), iolsr, smallest or none",
                  Into(backbone_, backbones));
    syntax.Option("--objective LIST",
                  "One route for each, such as widest,fastest [fewest-hops]",
                  EachOf(objectives_, Objectives()), Occurs::kAnyNumber);
    preference_.DeclareHopByHop(syntax);
    preference_.DeclareEndToEnd(syntax);
  }

  absl::StatusOr<Exit> Run(Session& session) override {
    if (!to_ && (from_ || !objectives_.empty() || preference_.given())) {
      return UsageError("a route to draw needs both FROM and TO");
    }
    if (session.settings().json && output_ == "-") {
      return UsageError("with --json, the picture needs --output FILE");
    }
    // Browsers show SVG under these names too.
    RETURN_IF_ERROR(CheckFileType(
        output_, {"svg", "xml", "html", "htm"},
        "draw writes SVG, which rsvg-convert can turn into PNG or PDF"));
    ASSIGN_OR_RETURN(const Snapshot mesh, session.Download());
    ASSIGN_OR_RETURN(const Topology topology, mesh.ToTopology());
    if (to_) RETURN_IF_ERROR(MarkRoutes(session));
    RETURN_IF_ERROR(MarkBackbone(session));
    ASSIGN_OR_RETURN(const std::string svg, draw::DrawSvg(topology, marks_));
    RETURN_IF_ERROR(WriteFile(output_, svg));
    if (session.settings().json) {
      RETURN_IF_ERROR(session.PrintAnswer(
          mesh.revision,
          {{"routes", routes_}, {"backbone", Json::ArrayOf(marks_.backbone)}}));
    }
    return exit_;
  }

 private:
  absl::Status MarkRoutes(Session& session) {
    ASSIGN_OR_RETURN(
        v1::RouteQuery query,
        preference_.ResolveQuery(session, *from_, *to_, IfUnknown::kFail));
    if (objectives_.empty()) objectives_ = {v1::OBJECTIVE_FEWEST_HOPS};
    for (const v1::Objective objective : objectives_) {
      query.mutable_preference()->set_objective(objective);
      ASSIGN_OR_RETURN(const auto reply, session.client().ComputeRoute(query));
      const v1::Route& route = reply.route();
      draw::MarkedRoute& marked = marks_.routes.emplace_back();
      marked.caption = RouteSummary(session, query, route);
      if (route.uses_default_metrics())
        marked.caption += " (on default metrics)";
      for (const v1::LinkId& hop : route.hops()) {
        marked.hops.push_back({hop.source(), hop.target(), hop.network()});
      }
      routes_.push_back(Json::Object(RouteMembers(query, route)));
      if (ExitFor(route) != Exit::kOk) {
        exit_ = ExitFor(route);
        Warn(absl::StrCat(marked.caption, ": ", route.explanation()));
      }
    }
    return absl::OkStatus();
  }

  absl::Status MarkBackbone(Session& session) {
    if (backbone_ == v1::BACKBONE_ALGORITHM_UNSPECIFIED)
      return absl::OkStatus();
    v1::GetBackboneRequest request;
    request.set_algorithm(backbone_);
    ASSIGN_OR_RETURN(const auto reply, session.client().GetBackbone(request));
    marks_.backbone.assign(reply.bridges().begin(), reply.bridges().end());
    return absl::OkStatus();
  }

  std::optional<std::string> from_;
  std::optional<std::string> to_;
  std::string output_ = "-";
  // Unspecified stands for none.
  v1::BackboneAlgorithm backbone_ = v1::BACKBONE_ALGORITHM_STABLE;
  std::vector<v1::Objective> objectives_;
  PreferenceOptions preference_;

  draw::Marks marks_;
  Json::Array routes_;
  Exit exit_ = Exit::kOk;
};

const Registration kDraw(
    {.name = "draw",
     .summary = "Draw the mesh as SVG, with routes and the backbone marked",
     .examples = {"pontoon draw -o mesh.svg",
                  "pontoon draw school farm --objective "
                  "widest,fastest,cheapest -o routes.svg"}},
    New<DrawCommand>);

}  // namespace
}  // namespace pontoon::cli
