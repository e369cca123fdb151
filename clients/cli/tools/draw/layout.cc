// Graphviz runs twice: once to untangle the graph, and, after the result is
// turned to lie flat, again to push the nodes' boxes apart.
#include "clients/cli/tools/draw/layout.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "clients/cli/tools/draw/graphviz.h"
#include "core/base/status.h"

namespace pontoon::draw {
namespace {

// Graphviz takes sizes in inches and positions in points.
constexpr double kPointsPerInch = 72;
// Stress majorisation draws best, but takes cubic time.
constexpr size_t kMostNodesForNeato = 200;

std::string NodesAsDot(const Scene& scene) {
  std::string dot = "node [shape=box, fixedsize=true, label=\"\"];\n";
  for (size_t i = 0; i < scene.nodes.size(); ++i) {
    const Node& node = scene.nodes[i];
    absl::StrAppendFormat(
        &dot, "%d [width=%.3f, height=%.3f, pos=\"%.1f,%.1f\"];\n", i,
        node.width / kPointsPerInch, kNodeHeight / kPointsPerInch,
        node.centre.real(), node.centre.imag());
  }
  return dot;
}

std::string EdgesAsDot(const Scene& scene) {
  std::string dot;
  for (const Edge& edge : scene.edges) {
    // Room for half of each end, and for the network's name between them.
    const double ends =
        (scene.nodes[edge.a].width + scene.nodes[edge.b].width) / 2;
    absl::StrAppendFormat(&dot, "%d -- %d [len=%.2f];\n", edge.a, edge.b,
                          (0.7 * ends + 105) / kPointsPerInch);
  }
  return dot;
}

// Reads the lines "node NAME X Y ..." of Graphviz's plain format.
absl::Status Place(std::vector<std::string> arguments, const std::string& body,
                   Scene& scene) {
  arguments.emplace_back("-Tplain");
  ASSIGN_OR_RETURN(const std::string plain,
                   RunGraphviz(std::move(arguments),
                               absl::StrCat("strict graph {\n", body, "}\n")));
  size_t placed = 0;
  for (const absl::string_view line : absl::StrSplit(plain, '\n')) {
    const std::vector<absl::string_view> words = absl::StrSplit(line, ' ');
    size_t node = 0;
    double x = 0;
    double y = 0;
    if (words.size() >= 4 && words[0] == "node" &&
        absl::SimpleAtoi(words[1], &node) && node < scene.nodes.size() &&
        absl::SimpleAtod(words[2], &x) && absl::SimpleAtod(words[3], &y)) {
      scene.nodes[node].centre = Point(x, y) * kPointsPerInch;
      ++placed;
    }
  }
  if (placed == scene.nodes.size()) return absl::OkStatus();
  return absl::InternalError(absl::StrCat("Graphviz placed ", placed, " of ",
                                          scene.nodes.size(), " bridges"));
}

// Turns the principal axis horizontal. Squaring a complex number doubles its
// angle, so the two ends of an axis add up rather than cancel.
void LayFlat(std::vector<Node>& nodes) {
  Point mean;
  for (const Node& node : nodes) mean += node.centre;
  mean /= static_cast<double>(nodes.size());
  Point axis;
  for (const Node& node : nodes) {
    axis += (node.centre - mean) * (node.centre - mean);
  }
  const Point turn = std::polar(1.0, -std::arg(axis) / 2);
  for (Node& node : nodes) node.centre = (node.centre - mean) * turn;
}

}  // namespace

absl::Status LayOut(Scene& scene) {
  if (scene.nodes.empty()) return absl::OkStatus();
  std::string numbers;
  for (size_t i = 0; i < scene.nodes.size(); ++i) {
    absl::StrAppend(&numbers, i, ";\n");
  }
  const bool small = scene.nodes.size() <= kMostNodesForNeato;
  RETURN_IF_ERROR(Place({small ? "-Kneato" : "-Ksfdp", "-Goverlap=true",
                         "-Gpack=30", "-GK=1.2", "-Nshape=point"},
                        numbers + EdgesAsDot(scene), scene));
  LayFlat(scene.nodes);
  // Boxes are wider than tall, and so should be the gaps between them.
  for (Node& node : scene.nodes) {
    node.centre = {node.centre.real() * 1.1, node.centre.imag() * 0.75};
  }
  // A big mesh is packed tight; a small one keeps room for its edges.
  return Place(
      {"-Kneato", "-n", "-Goverlap=prism", "-Gsep=+4", "-Goverlap_scaling=0",
       small ? "-Goverlap_shrink=false" : "-Goverlap_shrink=true"},
      NodesAsDot(scene), scene);
}

}  // namespace pontoon::draw
