// Every bridge's route table under one preference, kept current by repair.
//
// The trees are built a few at a time, so that whoever keeps those of a large
// mesh can attend to other things in between. Alternates are kept only for the
// bridges that ask for them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/graph/graph_change.h"
#include "core/routes/preference.h"
#include "core/tables/destinations.h"
#include "core/tables/table_arcs.h"
#include "core/tables/table_tier.h"
#include "core/tables/tree_block.h"

namespace pontoon {

struct Forwarding {
  NextHop next_hop;
  // See alternates.h.
  NextHop alternate;

  bool operator==(const Forwarding&) const = default;
};

// Runs a job on one or more threads at once, and returns when all have.
using ParallelRunner = std::function<void(const std::function<void()>& job)>;

// Every graph that it is given passes TableArcs::CanHold, and every preference
// ValidateHopByHop. The tiers are those of TiersOf, once or more.
//
// A copy shares the trees until either side next works on them.
class RouteTables {
 public:
  // Some of one bridge's routes: bit i stands for the destination `first` + i.
  // `first` is a multiple of the number of bits.
  struct Changed {
    BridgeIndex bridge;
    DestinationIndex first;
    uint16_t bits;
  };
  // Is told of every Forwarding that changes at a bridge that is served. It is
  // called from the runner's threads at once, and must not Lookup.
  using Listener = std::function<void(std::span<const Changed>)>;

  // About what the tables would take with every tier in use.
  static size_t BytesFor(const Graph& graph, size_t slots, size_t destinations,
                         size_t tiers);
  // Built, and serving every bridge that is present.
  static RouteTables Whole(const Graph& graph, const Destinations& destinations,
                           std::vector<TableTier> tiers);

  // Call Build next.
  RouteTables(const Graph& graph, const Destinations& destinations,
              std::vector<TableTier> tiers);

  // Asks for the bridge's alternates, and for word of its changes, for good.
  // Call Build next.
  void Serve(BridgeIndex bridge);
  // Works on what the constructor and Serve left to do, for about that many
  // pairs of a bridge and a destination. Returns how many it took.
  size_t Build(const Destinations& destinations, size_t pairs = SIZE_MAX,
               const ParallelRunner& parallel = nullptr);
  // Whether every tree is there. Lookup needs that.
  bool built() const { return served_everywhere_.has_value(); }
  // Whether the bridge's alternates are there too.
  bool Serves(BridgeIndex bridge) const;
  bool has_work() const { return served_everywhere_ != served_.size(); }

  // `change` leads to `graph` and is no renumbering, and `moved` is what
  // Destinations::Update returned.
  void Update(const Graph& graph, const GraphChange& change,
              const Destinations& destinations,
              const std::vector<DestinationIndex>& moved,
              const Listener& listener = nullptr,
              const ParallelRunner& parallel = nullptr);

  // Copies what it shares, so that the other side need not.
  void Unshare();
  // Tells of every Forwarding that differs in `other`, at the bridges that are
  // served. Both are built, and `other` has no more destinations.
  void TellDifferences(const RouteTables& other,
                       const Listener& listener) const;

  // The bridges that the trees have room for. It never shrinks.
  size_t slot_limit() const { return tiers_[0].arcs->slot_limit(); }

  // On the graph of the last update.
  Forwarding Lookup(BridgeIndex bridge, DestinationIndex destination) const {
    return LookupIn(tiers_.size(), bridge, destination);
  }

 private:
  class Worker;

  struct Tier {
    TableTier rule;
    // Behind a pointer, since the arcs refer to it.
    std::shared_ptr<const Graph> graph;
    // A tier with held links has none until the graph first has such a link.
    std::optional<TableArcs> arcs;
    std::vector<std::shared_ptr<TreeBlock>> blocks;
    // Whether the bridge is served.
    IndexedVector<Slot, uint8_t> served;
  };

  void StartHeldTiers(const Graph& graph);
  void FollowGraph(Tier& tier, const Graph& graph, const GraphChange& change);
  void MarkServed(Tier& tier, BridgeIndex bridge) const;
  void AddBlocks(size_t destinations);
  // In the first few tiers.
  Forwarding LookupIn(size_t tier_count, BridgeIndex bridge,
                      DestinationIndex destination) const;

  std::vector<Tier> tiers_;
  // In the order of their asking, and each one's place in that, from 1.
  std::vector<BridgeIndex> served_;
  PerBridge<uint32_t> places_;
  // By block: how many of `served_` have their alternates in it. Absent until
  // its trees are built.
  std::vector<std::optional<size_t>> progress_;
  // The least of those.
  std::optional<size_t> served_everywhere_;
  // Where Build goes on.
  size_t next_block_ = 0;
};

}  // namespace pontoon
