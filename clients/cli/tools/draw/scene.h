// What a picture shows, before it has a layout. Lengths are in SVG pixels.
#pragma once

#include <complex>
#include <cstddef>
#include <string>
#include <vector>

#include "clients/cli/tools/draw/draw.h"

namespace pontoon::draw {

using Point = std::complex<double>;

inline constexpr double kFontSize = 13;
inline constexpr double kNodeHeight = 26;

struct Node {
  std::string text;
  std::string tooltip;
  bool backbone = false;
  // Whether it has no usable link.
  bool cut_off = false;
  bool on_route = false;
  double width = 0;
  Point centre;
};

// Both directions of a link.
struct Edge {
  size_t a = 0;
  size_t b = 0;
  std::string network;
  std::string tooltip;
  bool up = false;
  // Parallel edges fan out around 0, one apart.
  double lane = 0;
  // Indices into Scene::captions.
  std::vector<size_t> routes;
};

struct Scene {
  // In order of id.
  std::vector<Node> nodes;
  // With a < b, in order of (a, b, network).
  std::vector<Edge> edges;
  std::vector<std::string> captions;

  // Whether there is room to name the network of each edge.
  bool detailed() const { return nodes.size() <= 60 && edges.size() <= 90; }
};

Scene MakeScene(const Topology& topology, const Marks& marks);

// An estimate, since the viewer chooses the font.
double TextWidth(const std::string& text);

}  // namespace pontoon::draw
