// The difference between two revisions of a graph. Whoever derives state from
// a graph keeps the revision that it last saw and asks for the difference to
// the newest, so updates merge by themselves and none waits in a queue.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/graph/graph.h"

namespace pontoon {

struct LinkChange {
  LinkIndex link;
  // Absent where the link is not there.
  std::optional<Metrics> before;
  std::optional<Metrics> after;

  bool appeared_or_vanished() const { return !before || !after; }
  // Tables and relay sets ignore load.
  bool only_load_changed() const;
};

struct GraphChange {
  // Set where the indices mean something else now. The lists are then empty,
  // and all that was derived must be derived again.
  bool renumbered = false;
  // Those that appeared, vanished or changed their willingness.
  std::vector<BridgeIndex> bridges;
  // Each direction that changed, a vanished bridge's included.
  std::vector<LinkChange> links;
  // The same of held links. One that is taken out of use vanishes from the list
  // above and appears in this one.
  std::vector<LinkChange> held_links;

  bool empty() const {
    return !renumbered && bridges.empty() && links.empty() &&
           held_links.empty();
  }
  // Also true if it is empty.
  bool only_load_changed() const;
};

// `after` keeps the indices of `before` or has another numbering, as any graph
// does that descends from it. Takes time in proportion to the change, not to
// the graph.
GraphChange Compare(const Graph& before, const Graph& after);

// Once more directions than this have changed, it is quicker to assume that all
// have than to look at each.
inline size_t ManyLinks(const Graph& graph) {
  return 1024 + graph.arc_count() / 8;
}

// Gives up on a renumbering, and as soon as more than `most_links` directions
// have changed, which by default is ManyLinks.
std::optional<GraphChange> CompareIfSmall(
    const Graph& before, const Graph& after,
    std::optional<size_t> most_links = std::nullopt);

}  // namespace pontoon
