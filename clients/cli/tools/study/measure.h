// Runs schemes on meshes, and tallies what they cost and how good their routes
// are.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "clients/cli/tools/study/progress.h"
#include "clients/cli/tools/study/route_quality.h"
#include "clients/cli/tools/study/schemes.h"
#include "core/base/random.h"
#include "core/graph/graph.h"

namespace pontoon::study {

class Mean {
 public:
  // Adds `count` values that come to `sum`.
  void Add(double sum, size_t count = 1) {
    sum_ += sum;
    count_ += count;
  }
  size_t count() const { return count_; }
  // NaN if there is nothing to average.
  double value() const {
    return count_ == 0 ? std::numeric_limits<double>::quiet_NaN()
                       : sum_ / static_cast<double>(count_);
  }

 private:
  double sum_ = 0;
  size_t count_ = 0;
};

struct RouteFigures {
  // Of the pairs that have a route in the mesh: whether the source knows one
  // that is as good as any.
  Mean optimal;
  // Of the pairs whose source knows a route. As in BestRoute.
  Mean value;
  Mean hops;
};

struct Figures {
  Scheme scheme;
  // For each bridge that has a link.
  Mean relays;
  Mean flooding_relays;
  // For each mesh.
  Mean advertised_links;
  Mean tc_messages;
  Mean backbone;
  // For each flood.
  Mean retransmissions;
  // For each bridge that has a route from a flood's source.
  Mean reached;
  // For each pair that has a route in the mesh: whether the source knows any.
  Mean routed;
  // By Goal.
  std::array<RouteFigures, kAllGoals.size()> routes;
};

// The figures of one mesh, or of several taken together.
class Tally {
 public:
  // Plain link state comes first, named or not: it knows the optimum.
  explicit Tally(const std::vector<Scheme>& schemes);

  // Floods and routes start from at most `most_sources` bridges, drawn at
  // random. The default is as many as take some seconds.
  void Measure(const Graph& graph, std::optional<size_t> most_sources,
               Random& random, const Progress& progress = {});

  const std::vector<Figures>& figures() const { return figures_; }
  // The scheme is one of those measured.
  const Figures& of(const Scheme& scheme) const;

  size_t meshes() const { return sources_.count(); }
  // For each mesh.
  const Mean& sources() const { return sources_; }
  // For each bridge that has a link.
  const Mean& neighbours() const { return neighbours_; }
  bool sampled() const { return sampled_; }

 private:
  std::vector<Figures> figures_;
  Mean sources_;
  Mean neighbours_;
  bool sampled_ = false;
};

// The floor of kBounded: the greatest bandwidth that at least half of the links
// have.
uint64_t MedianBandwidth(const Graph& graph);

// All of `bridges`, or `most` of them drawn at random.
std::vector<BridgeIndex> Sample(std::vector<BridgeIndex> bridges, size_t most,
                                Random& random);

}  // namespace pontoon::study
