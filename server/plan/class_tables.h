// Where the routes of one mesh's traffic classes come from.
//
// Trees give every agent its tables with alternates, and are repaired after a
// change, but their memory grows with the square of the mesh. So they are kept
// while they fit a budget that all meshes share. Without them, each agent's
// tables are searched for afresh after every change.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <set>
#include <span>
#include <vector>

#include "core/tables/route_tables.h"
#include "core/tables/traffic_class.h"
#include "server/runtime/quota.h"

namespace pontoon::server {

// As in topology.proto.
enum class TableMode {
  kNone,
  kIncremental,
  kBuilding,
  kFewAgents,
  kSlow,
};

// From here up, all trees together take seconds to build.
inline constexpr size_t kLargeMeshBridges = 2000;

struct TableStatus {
  TableMode mode = TableMode::kNone;
  // What the trees take, or would. 0 where the mesh is too large for any.
  size_t bytes = 0;

  bool keeps_trees() const {
    return mode == TableMode::kIncremental || mode == TableMode::kBuilding;
  }
};

class ClassTables {
 public:
  // Those of one preference, which several classes may share.
  struct Trees {
    // Never 0, and never used again.
    uint64_t id;
    Preference preference;
    RouteTables tables;
  };
  using Listener = std::function<void(uint64_t trees_id,
                                      std::span<const RouteTables::Changed>)>;

  // The first two must outlive it, and are read as they are at each call.
  ClassTables(const Graph& graph, const Destinations& destinations,
              Quota& memory, ParallelRunner parallel)
      : graph_(graph),
        destinations_(destinations),
        memory_(memory),
        parallel_(std::move(parallel)) {}

  struct Demand {
    std::shared_ptr<const TrafficClasses> classes;
    size_t agents = 0;
    // Those that have GatewayTables, which come from the same budget.
    size_t gateway_prefixes = 0;

    bool operator==(const Demand&) const = default;
  };
  // Call it whenever an argument, the graph or the destinations have changed.
  // `before` is the graph of the last call. See RouteTables::Update. If `ahead`
  // has copies of the trees, the two are exchanged, and those are repaired.
  void Advance(Demand demand, const Graph& before,
               const std::vector<DestinationIndex>& moved,
               const Listener& listener, ClassTables* ahead = nullptr);
  // Starts as a copy of `other`, if that has its trees and the budget has room
  // for them twice more, which leaves some for meshes that grow meanwhile.
  bool CopyFrom(const ClassTables& other);
  // See RouteTables::Unshare.
  void Unshare();
  // For a copy that is about to be exchanged or dropped.
  void LeaveBudget() { memory_.Resize(0); }
  // Forgets the trees and who is served. Call Advance next.
  void Clear();

  // Asks for the bridge's tables, and returns whether they can be had now.
  // `has_tables` is whether its agent was given any before.
  bool Serve(BridgeIndex bridge, bool has_tables);
  bool serves_any() const { return !served_.empty(); }
  // Whether Serve or new classes have left something for Build.
  bool has_work() const;
  // Does some tens of milliseconds' worth of it.
  void Build();

  Quota& budget() const { return memory_.quota(); }
  const Demand& demand() const { return demand_; }
  const TableStatus& status() const { return status_; }
  // Those in force. New ones wait until their trees are built, so that repairs
  // go on reaching the agents meanwhile.
  const std::shared_ptr<const TrafficClasses>& classes() const {
    return classes_;
  }
  bool searches() const { return in_force_.empty(); }
  // Of a class in force, by its place. Null while searches().
  const Trees* trees(uint32_t traffic_class) const {
    return searches() ? nullptr : in_force_[traffic_class];
  }

 private:
  const Trees* Find(const Preference& preference) const;
  bool Wants(const Preference& preference) const;
  size_t BytesNeeded() const;
  TableMode ChooseMode();
  bool SearchesBeatBuilding(size_t destinations) const;
  bool IsRewrite(const GraphChange& change) const;
  template <typename Work>
  void ForEachTrees(const Listener& listener, bool is_slow, Work work);
  void Repair(const GraphChange& change,
              const std::vector<DestinationIndex>& moved,
              const Listener& listener);
  bool CanExchange(const ClassTables& ahead) const;
  void Exchange(ClassTables& ahead, const Listener& listener);
  void DropTrees();
  void PutInForceIfReady();

  const Graph& graph_;
  const Destinations& destinations_;
  QuotaShare memory_;
  ParallelRunner parallel_;

  Demand demand_;
  TableStatus status_;
  std::shared_ptr<const TrafficClasses> classes_;
  std::list<Trees> trees_;
  // Empty, or in the order of `classes_`.
  std::vector<const Trees*> in_force_;
  std::set<BridgeIndex> served_;
  uint64_t last_id_ = 0;
  // No agent waits while a copy is repaired.
  bool is_copy_ = false;
  // From when a write to many links drops the trees until they are back.
  bool rebuilding_ = false;
};

}  // namespace pontoon::server
