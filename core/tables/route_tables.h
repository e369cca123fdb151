// Every bridge's route table under one preference, kept current by repair.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/graph/graph_change.h"
#include "core/routes/preference.h"
#include "core/tables/destination_tree.h"
#include "core/tables/destinations.h"
#include "core/tables/table_tier.h"

namespace pontoon {

struct Forwarding {
  NextHop next_hop;
  // See DestinationTree::Alternate.
  NextHop alternate;

  bool operator==(const Forwarding&) const = default;
};

// Runs a job on one or more threads at once, and returns when all have.
using ParallelRunner = std::function<void(const std::function<void()>& job)>;

class RouteTables {
 public:
  // Is told of the bridges whose Forwarding toward a destination may differ. It
  // may Lookup that destination, and what it last finds for a bridge is final.
  using Listener =
      std::function<void(DestinationIndex, std::span<const BridgeIndex>)>;

  // The preference passes ValidateHopByHop.
  RouteTables(const Graph& graph, const Destinations& destinations,
              const Preference& preference)
      : RouteTables(graph, destinations, TiersOf(preference)) {}
  RouteTables(const Graph& graph, const Destinations& destinations,
              std::vector<TableTier> tiers);

  // `change` leads to `graph` and is no renumbering, and `moved` is what
  // Destinations::Update returned. A parallel runner shares out the
  // destinations, and calls the listener from each of its threads.
  void Update(const Graph& graph, const GraphChange& change,
              const Destinations& destinations,
              const std::vector<DestinationIndex>& moved,
              const Listener& listener = nullptr,
              const ParallelRunner& parallel = nullptr);

  // On the graph of the last update.
  Forwarding Lookup(BridgeIndex bridge, DestinationIndex destination) const;

 private:
  struct Tier {
    TableTier rule;
    // Behind a pointer, since the arcs refer to it.
    std::unique_ptr<Graph> graph = std::make_unique<Graph>();
    // A tier with held links has neither until the graph first has such a link.
    std::optional<TableArcs> arcs;
    IndexedVector<DestinationIndex, DestinationTree> trees;

    // Of the update in progress.
    bool is_new = false;
    std::vector<LinkChange> links;
    std::vector<BridgeIndex> sources;

    void Prepare(const Graph& latest, const GraphChange& change,
                 size_t destinations);
  };

  std::vector<Tier> tiers_;
};

}  // namespace pontoon
