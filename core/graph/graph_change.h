// The difference between two revisions of a graph. Whoever derives state from
// a graph keeps the revision that it last saw and asks for the difference to
// the newest, so updates merge by themselves and none waits in a queue.
#pragma once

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
};

// `after` descends from `before`, or `before` is an empty Graph(). Takes time
// in proportion to the change, not to the graph.
GraphChange Compare(const Graph& before, const Graph& after);

}  // namespace pontoon
