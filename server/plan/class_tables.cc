#include "server/plan/class_tables.h"

#include <algorithm>
#include <utility>

#include "core/base/mutex.h"
#include "core/tables/gateway_tables.h"

namespace pontoon::server {
namespace {

// Searching for so few agents is quicker than repairing trees for all bridges.
constexpr size_t kHandfulOfAgents = 8;
constexpr size_t kLeastBridgesInParallel = 128;

}  // namespace

void ClassTables::Advance(Demand demand, const Graph& before,
                          const std::vector<DestinationIndex>& moved,
                          const Listener& listener, ClassTables* ahead) {
  const bool new_classes = demand.classes != demand_.classes;
  demand_ = std::move(demand);
  if (SearchesBeatBuilding(moved.size())) DropTrees();
  trees_.remove_if([&](const Trees& each) {
    return !Wants(each.preference) && std::ranges::count(in_force_, &each) == 0;
  });
  const bool exchanges = ahead != nullptr && CanExchange(*ahead);
  const GraphChange to_repair =
      exchanges || trees_.empty() ? GraphChange() : Compare(before, graph_);
  if (!is_copy_ && SearchesBeatBuilding(graph_.bridge_count()) &&
      IsRewrite(to_repair)) {
    DropTrees();
    rebuilding_ = true;
  }
  status_.mode = ChooseMode();
  if (!status_.keeps_trees()) memory_.Resize(0);
  if (exchanges) {
    Exchange(*ahead, listener);
  } else {
    Repair(to_repair, moved, listener);
  }
  PutInForceIfReady();
  // On a small mesh that is all it takes, so they come with their revision.
  if (new_classes && classes_ != demand_.classes) Build();
}

// An update would build that many trees in one go. Where agents are few,
// searches serve them far sooner.
bool ClassTables::SearchesBeatBuilding(size_t destinations) const {
  return graph_.bridge_count() > kLargeMeshBridges &&
         destinations > graph_.bridge_count() / 8 &&
         demand_.agents < destinations / 8;
}

// Whether so many links have changed that a repair would hold failures up for
// many seconds. Agents' own do not count, or a flood of reports would cost them
// their alternates.
bool ClassTables::IsRewrite(const GraphChange& change) const {
  constexpr size_t kMostRepairedLinks = 256;
  const size_t written =
      std::ranges::count_if(change.links, [&](const LinkChange& each) {
        return !each.only_load_changed() &&
               !served_.contains(each.link.source) &&
               !served_.contains(each.link.target);
      });
  return written > kMostRepairedLinks;
}

// Most of a repair's time often goes on a few trees of one class, so threads
// start on different classes, and help with one another's once they are done.
template <typename Work>
void ClassTables::ForEachTrees(const Listener& listener, bool is_slow,
                               Work work) {
  Mutex mutex;
  auto next = trees_.begin();
  const auto job = [&] {
    for (MutexLock lock(mutex); next != trees_.end(); lock.Lock()) {
      Trees& trees = *next++;
      lock.Unlock();
      work(trees, [&](std::span<const RouteTables::Changed> changed) {
        MutexLock telling(mutex);
        if (listener) listener(trees.id, changed);
      });
    }
  };
  if (parallel_ && is_slow &&
      graph_.bridge_count() >= kLeastBridgesInParallel) {
    parallel_(job);
  } else {
    job();
  }
}

void ClassTables::Repair(const GraphChange& change,
                         const std::vector<DestinationIndex>& moved,
                         const Listener& listener) {
  if (trees_.empty()) return;
  ForEachTrees(listener, !change.empty(), [&](Trees& trees, const auto& tell) {
    trees.tables.Update(graph_, change, destinations_, moved, tell, parallel_);
  });
}

bool ClassTables::CopyFrom(const ClassTables& other) {
  if (other.status_.mode != TableMode::kIncremental ||
      !memory_.Resize(2 * other.status_.bytes))
    return false;
  is_copy_ = true;
  demand_ = other.demand_;
  status_ = other.status_;
  trees_ = std::list(other.trees_);
  served_ = other.served_;
  PutInForceIfReady();
  return true;
}

void ClassTables::Unshare() {
  for (Trees& each : trees_) each.tables.Unshare();
}

bool ClassTables::CanExchange(const ClassTables& ahead) const {
  return !trees_.empty() &&
         std::ranges::equal(trees_, ahead.trees_, {}, &Trees::id, &Trees::id) &&
         ahead.destinations_.index_limit() <= destinations_.index_limit();
}

void ClassTables::Exchange(ClassTables& ahead, const Listener& listener) {
  auto theirs = ahead.trees_.begin();
  for (Trees& each : trees_) {
    std::swap(each.tables, theirs++->tables);
    for (const BridgeIndex bridge : served_) each.tables.Serve(bridge);
  }
  Repair(Compare(ahead.graph_, graph_),
         destinations_.MovedSince(ahead.destinations_), nullptr);
  ForEachTrees(listener, /*is_slow=*/true, [&](Trees& trees, const auto& tell) {
    if (trees.tables.has_work()) trees.tables.Build(destinations_);
    trees.tables.TellDifferences(ahead.Find(trees.preference)->tables, tell);
  });
}

void ClassTables::Clear() {
  DropTrees();
  served_.clear();
  rebuilding_ = false;
}

void ClassTables::DropTrees() {
  in_force_.clear();
  trees_.clear();
}

const ClassTables::Trees* ClassTables::Find(
    const Preference& preference) const {
  const auto found = std::ranges::find(trees_, preference, &Trees::preference);
  return found != trees_.end() ? &*found : nullptr;
}

bool ClassTables::Wants(const Preference& preference) const {
  return std::ranges::count(demand_.classes->all(), preference,
                            &TrafficClass::preference) > 0;
}

size_t ClassTables::BytesNeeded() const {
  size_t slots = graph_.bridge_count();
  for (const Trees& each : trees_)
    slots = std::max(slots, each.tables.slot_limit());
  std::vector<Preference> counted;
  size_t bytes = demand_.gateway_prefixes *
                 GatewayTables::BytesFor(graph_, *demand_.classes);
  const auto count = [&](const Preference& preference) {
    if (std::ranges::count(counted, preference) > 0) return;
    counted.push_back(preference);
    bytes += RouteTables::BytesFor(graph_, slots, destinations_.index_limit(),
                                   TiersOf(preference).size());
  };
  for (const Trees& each : trees_) count(each.preference);
  for (const TrafficClass& each : demand_.classes->all())
    count(each.preference);
  return bytes;
}

// Claims the memory for trees, or drops them.
TableMode ClassTables::ChooseMode() {
  const bool possible = TableArcs::CanHold(graph_);
  status_.bytes = possible ? BytesNeeded() : 0;
  if (!trees_.empty()) {
    if (possible && memory_.Resize(status_.bytes)) return status_.mode;
    // New trees may fit where these, grown or beside new classes', do not.
    DropTrees();
    return ChooseMode();
  }
  if (demand_.agents == 0) return TableMode::kNone;
  if (graph_.bridge_count() > kLargeMeshBridges &&
      demand_.agents <= kHandfulOfAgents)
    return TableMode::kFewAgents;
  // So that a mesh at the limit does not build them again and again.
  const size_t margin =
      status_.mode == TableMode::kSlow ? status_.bytes / 16 : 0;
  return possible && memory_.Resize(status_.bytes + margin)
             ? TableMode::kBuilding
             : TableMode::kSlow;
}

bool ClassTables::Serve(BridgeIndex bridge, bool has_tables) {
  if (!has_tables && served_.insert(bridge).second) {
    for (Trees& each : trees_) each.tables.Serve(bridge);
  }
  // A newcomer waits for the trees, or it would get all its routes twice. But
  // repeated writes could put off for ever those that one has dropped.
  if (searches()) return has_tables || !status_.keeps_trees() || rebuilding_;
  return std::ranges::all_of(in_force_, [&](const Trees* each) {
    return each->tables.Serves(bridge);
  });
}

bool ClassTables::has_work() const {
  return status_.keeps_trees() && serves_any() &&
         (status_.mode == TableMode::kBuilding ||
          std::ranges::any_of(trees_, &RouteTables::has_work, &Trees::tables));
}

void ClassTables::Build() {
  // An arc takes about as long to copy as a pair does to build.
  constexpr size_t kPairsAtOnce = 300'000;
  size_t done = 0;
  for (const TrafficClass& each : demand_.classes->all()) {
    if (done >= kPairsAtOnce || Find(each.preference) != nullptr) continue;
    Trees& added = trees_.emplace_back(
        ++last_id_, each.preference,
        RouteTables(graph_, destinations_, TiersOf(each.preference)));
    for (const BridgeIndex bridge : served_) added.tables.Serve(bridge);
    done += graph_.arc_count();
  }
  for (Trees& each : trees_) {
    if (done < kPairsAtOnce && each.tables.has_work())
      done += each.tables.Build(destinations_, kPairsAtOnce - done, parallel_);
  }
  PutInForceIfReady();
}

void ClassTables::PutInForceIfReady() {
  if (searches()) classes_ = demand_.classes;
  if (!status_.keeps_trees()) return;
  std::vector<const Trees*> wanted;
  for (const TrafficClass& each : demand_.classes->all()) {
    const Trees* trees = Find(each.preference);
    if (trees == nullptr || !trees->tables.built()) {
      status_.mode = TableMode::kBuilding;
      return;
    }
    wanted.push_back(trees);
  }
  status_.mode = TableMode::kIncremental;
  rebuilding_ = false;
  classes_ = demand_.classes;
  in_force_ = std::move(wanted);
  if (trees_.remove_if(
          [&](const Trees& each) { return !Wants(each.preference); }) > 0)
    status_.bytes = BytesNeeded();
  memory_.Resize(status_.bytes);
}

}  // namespace pontoon::server
