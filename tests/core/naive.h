// Routing the slow way. NaiveMesh tries every path, straight from the records,
// and shares no code with the graph or the searches that it checks.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/routes/path.h"
#include "core/routes/preference.h"
#include "core/topology/records.h"

namespace pontoon::test {

struct NaivePath {
  std::vector<LinkId> hops;
  double bandwidth_bps = 1e30;
  double delay_us = 0;
  double cost = 0;
  double delivered = 1;
  // For a megabit, in seconds.
  double airtime = 0;
  bool held = false;

  // Both criteria; less is better.
  std::pair<double, double> Rank(Objective objective) const;
};

// Bellman and Ford's algorithm, for meshes with too many paths to try. Gives
// the least length from `source` to each bridge, or kInfinity.
PerBridge<Distance> NaiveDistances(const Graph& graph, BridgeIndex source,
                                   Order order, uint64_t min_bandwidth_bps);

class NaiveMesh {
 public:
  enum Load { kHeedLoad, kIgnoreLoad };

  // Every link states its bandwidth, delay and cost.
  explicit NaiveMesh(const Records& records, Load load = kHeedLoad);

  const std::map<LinkId, LinkValues>& usable_links() const { return links_; }
  // Keeps only these directions, as a source that knows no others would.
  NaiveMesh Knowing(const std::vector<LinkId>& known) const;
  // Gives each pair its best link, and each link its worse direction.
  NaiveMesh Symmetric() const;
  bool Willing(const std::string& bridge) const;

  // Every path without a loop that transits willing bridges only.
  std::vector<NaivePath> Paths(const std::string& source,
                               const std::string& target) const;
  // Crosses a held link only if every path that meets the constraints does.
  std::optional<NaivePath> Best(const RouteQuery& query) const;
  // Absent unless the hops are one of Paths() and meet every constraint.
  std::optional<NaivePath> Check(const RouteQuery& query,
                                 const std::vector<LinkId>& hops) const;

 private:
  void Extend(const NaivePath& path, const std::string& at,
              const std::string& target, std::vector<NaivePath>& found) const;

  std::map<LinkId, LinkValues> links_;
  std::map<LinkId, double> airtimes_;
  std::map<std::string, uint32_t> willingness_;
};

}  // namespace pontoon::test
