#include "clients/cli/tools/draw/svg.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"

namespace pontoon::draw {
namespace {

constexpr double kMargin = 24;
constexpr double kLaneWidth = 26;
constexpr double kRouteWidth = 5;
constexpr double kLegendRow = 22;
constexpr double kLegendIndent = 40;
constexpr size_t kRouteColours = 5;

// Routes take Okabe and Ito's colours, which colour-blind readers tell apart.
constexpr char kStyle[] = R"(<style>
text { font-family: Helvetica, Arial, sans-serif; font-size: 13px; fill: #1f2933 }
path { fill: none }
.page { fill: #fbfcfd; stroke: #d5dbe1 }
.link { stroke: #9aa5b1; stroke-width: 1.4 }
.down { stroke: #d64545; stroke-width: 1.4; stroke-dasharray: 3 5 }
.route { stroke-linecap: round }
.r0 { stroke: #0072b2 } .r1 { stroke: #d55e00 } .r2 { stroke: #009e73 }
.r3 { stroke: #cc79a7 } .r4 { stroke: #e69f00 }
.network rect { fill: #fbfcfd }
.network text { font-size: 10px; fill: #52606d; text-anchor: middle }
.bridge rect { fill: #fff; stroke: #7b8794; stroke-width: 1.2 }
.bridge text { text-anchor: middle }
.backbone rect { fill: #27364a; stroke: #27364a }
.backbone text { fill: #fff }
.cut-off { opacity: 0.45 }
@media (prefers-color-scheme: dark) {
text { fill: #e4e9ef }
.page { fill: #12171e; stroke: #323b47 }
.link { stroke: #66717f }
.r0 { stroke: #56b4e9 }
.network rect { fill: #12171e }
.network text { fill: #a3aebb }
.bridge rect { fill: #1b222c; stroke: #8793a1 }
.backbone rect { fill: #dbe3ec; stroke: #dbe3ec }
.backbone text { fill: #12171e }
}
</style>
)";

// XML has no way to hold controls, U+FFFE or U+FFFF.
std::string Escaped(const std::string& text) {
  return absl::StrReplaceAll(Printable(text), {{"&", "&amp;"},
                                               {"<", "&lt;"},
                                               {">", "&gt;"},
                                               {"\xef\xbf\xbe", "\\ufffe"},
                                               {"\xef\xbf\xbf", "\\uffff"}});
}

std::string Coordinates(Point point) {
  return absl::StrFormat("%.1f,%.1f", point.real(), point.imag());
}

std::string Pill(Point centre, double width, double height) {
  return absl::StrFormat(
      R"(<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" rx="%.1f"/>)",
      centre.real() - width / 2, centre.imag() - height / 2, width, height,
      height / 2);
}

// `at` is level with the middle of the letters.
std::string Text(Point at, const std::string& text) {
  return absl::StrFormat(R"(<text x="%.1f" y="%.1f" dy="0.35em">%s</text>)",
                         at.real(), at.imag(), Escaped(text));
}

std::string RoutePath(size_t route, const std::string& path, double width) {
  return absl::StrFormat(
      "<path class=\"route r%d\" stroke-width=\"%.1f\" d=\"%s\"/>\n",
      route % kRouteColours, width, path);
}

// An edge bows out to its lane.
struct Curve {
  Curve(const Scene& scene, const Edge& edge)
      : from(scene.nodes[edge.a].centre),
        to(scene.nodes[edge.b].centre),
        normal(std::polar(1.0, std::arg(to - from)) * Point(0, 1)),
        middle((from + to) / 2.0 + normal * (edge.lane * kLaneWidth)) {}

  std::string Path(double sideways = 0) const {
    const Point shift = normal * sideways;
    const Point control = 2.0 * middle - (from + to) / 2.0;
    return absl::StrCat("M", Coordinates(from + shift), " Q",
                        Coordinates(control + shift), " ",
                        Coordinates(to + shift));
  }

  Point from;
  Point to;
  Point normal;
  Point middle;
};

struct Box {
  void Include(Point centre, double width, double height) {
    left = std::min(left, centre.real() - width / 2);
    right = std::max(right, centre.real() + width / 2);
    top = std::min(top, centre.imag() - height / 2);
    bottom = std::max(bottom, centre.imag() + height / 2);
  }

  double left = 0;
  double right = 0;
  double top = 0;
  double bottom = 0;
};

Box Extent(const Scene& scene) {
  Box box;
  for (const Node& node : scene.nodes) {
    box.Include(node.centre, node.width, kNodeHeight);
  }
  for (const Edge& edge : scene.edges) {
    box.Include(Curve(scene, edge).middle, TextWidth(edge.network), kFontSize);
  }
  return box;
}

std::string Links(const Scene& scene) {
  std::string svg;
  for (const Edge& edge : scene.edges) {
    absl::StrAppendFormat(
        &svg, "<path class=\"%s\" d=\"%s\"><title>%s</title></path>\n",
        edge.up ? "link" : "down", Curve(scene, edge).Path(),
        Escaped(edge.tooltip));
  }
  return svg;
}

// Routes that share an edge run side by side, and let its tooltip through.
std::string Routes(const Scene& scene, double width) {
  std::string svg = "<g id=\"routes\" pointer-events=\"none\">\n";
  for (const Edge& edge : scene.edges) {
    double sideways = (1 - static_cast<double>(edge.routes.size())) / 2 * width;
    for (const size_t route : edge.routes) {
      svg += RoutePath(route, Curve(scene, edge).Path(sideways), width);
      sideways += width;
    }
  }
  return svg + "</g>\n";
}

std::string Networks(const Scene& scene) {
  std::string svg;
  for (const Edge& edge : scene.edges) {
    if (edge.network.empty()) continue;
    const Point at = Curve(scene, edge).middle;
    absl::StrAppend(&svg, "<g class=\"network\"><title>", Escaped(edge.tooltip),
                    "</title>", Pill(at, TextWidth(edge.network) * 0.7 + 8, 15),
                    Text(at, edge.network), "</g>\n");
  }
  return svg;
}

std::string Bridges(const Scene& scene, bool on_route) {
  std::string svg;
  for (const Node& node : scene.nodes) {
    if (node.on_route != on_route) continue;
    absl::StrAppend(&svg, "<g class=\"bridge", node.backbone ? " backbone" : "",
                    node.cut_off ? " cut-off" : "", "\"><title>",
                    Escaped(node.tooltip), "</title>",
                    Pill(node.centre, node.width, kNodeHeight),
                    Text(node.centre, node.text), "</g>\n");
  }
  return svg;
}

struct Legend {
  // The middle of the next row's left edge.
  Point next() const { return {0, height + kLegendRow / 2}; }
  std::string Stroke() const {
    return absl::StrCat("M", Coordinates(next() + 2.0), " h26");
  }

  void AddRow(const std::string& sample, const std::string& caption) {
    absl::StrAppend(&svg, sample, Text(next() + kLegendIndent, caption), "\n");
    width = std::max(width, kLegendIndent + TextWidth(caption));
    height += kLegendRow;
  }

  std::string svg;
  double width = 0;
  double height = 0;
};

Legend MakeLegend(const Scene& scene) {
  Legend legend;
  for (size_t i = 0; i < scene.captions.size(); ++i) {
    legend.AddRow(RoutePath(i, legend.Stroke(), kRouteWidth),
                  scene.captions[i]);
  }
  if (const auto members =
          std::ranges::count(scene.nodes, true, &Node::backbone)) {
    legend.AddRow(absl::StrCat("<g class=\"backbone\">",
                               Pill(legend.next() + 15.0, 30, 14), "</g>"),
                  absl::StrCat("Backbone: ", members, " of ",
                               scene.nodes.size(), " bridges"));
  }
  if (!std::ranges::all_of(scene.edges, &Edge::up)) {
    legend.AddRow(
        absl::StrCat(R"(<path class="down" d=")", legend.Stroke(), "\"/>"),
        "Link that is down");
  }
  return legend;
}

}  // namespace

std::string WriteSvg(const Scene& scene) {
  const Box box = Extent(scene);
  const Legend legend = MakeLegend(scene);
  // A big mesh is first seen shrunk to a window, where its routes and legend
  // must still show.
  const double zoom = std::max(1.0, (box.right - box.left) / 1200);
  const double margin = kMargin * zoom;
  const double legend_top = box.bottom - box.top + 1.5 * margin;
  const double width =
      std::max(box.right - box.left, legend.width * zoom) + 2 * margin;
  const double height = legend_top + legend.height * zoom + 0.75 * margin;

  std::string svg = absl::StrFormat(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" "
      "height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\">\n%s"
      "<rect class=\"page\" x=\"1\" y=\"1\" width=\"%.0f\" height=\"%.0f\" "
      "rx=\"10\"/>\n<g id=\"mesh\" transform=\"translate(%s)\">\n",
      width / zoom, height / zoom, width, height, kStyle, width - 2, height - 2,
      Coordinates({margin - box.left, margin - box.top}));
  absl::StrAppend(&svg, Links(scene), Bridges(scene, /*on_route=*/false),
                  Routes(scene, kRouteWidth * zoom),
                  scene.detailed() ? Networks(scene) : "",
                  Bridges(scene, /*on_route=*/true));
  absl::StrAppendFormat(
      &svg,
      "</g>\n<g id=\"legend\" transform=\"translate(%s) scale(%.2f)\">\n"
      "%s</g>\n</svg>\n",
      Coordinates({margin, legend_top}), zoom, legend.svg);
  return svg;
}

}  // namespace pontoon::draw
