// One thread's share of the work on a RouteTables, block by block.
#pragma once

#include <atomic>
#include <optional>
#include <span>
#include <vector>

#include "core/tables/alternates.h"
#include "core/tables/destination_tree.h"
#include "core/tables/route_tables.h"

namespace pontoon {

class RouteTables::Worker {
 public:
  // Shares out the calls job(worker, i) for each i below `count`.
  template <typename Job>
  static void Run(RouteTables& tables, const Destinations& destinations,
                  size_t count, const ParallelRunner& parallel, Job job) {
    std::atomic<size_t> next = 0;
    const auto work = [&] {
      Worker worker(tables, destinations);
      for (size_t i = 0; (i = next++) < count;) job(worker, i);
    };
    // Waking another thread costs more than it would save on a few small trees.
    constexpr size_t kLeastBlocksInParallel = 8;
    if (parallel && tables.progress_.size() >= kLeastBlocksInParallel) {
      parallel(work);
    } else {
      work();
    }
  }

  // Builds the block's trees if need be, and adds the alternates that it lacks.
  void Build(size_t block);
  // Returns what changed, until the next call.
  std::span<const Changed> Update(size_t block,
                                  std::span<const DestinationIndex> moved);

 private:
  using TreeSet = TreeBlock::TreeSet;

  Worker(RouteTables& tables, const Destinations& destinations);

  // Calls work(trees) with the block of each tier at hand in turn, where
  // `trees` are those that have a destination.
  template <typename Work>
  void ForEachTier(size_t block, Work work);
  DestinationIndex DestinationOf(size_t tree) const {
    return static_cast<DestinationIndex>(Raw(first_) + tree);
  }
  void Anticipate();
  Alternates AlternatesOf(size_t tree);
  void AddAlternates(size_t tree, std::span<const BridgeIndex> bridges);
  void BuildTree(size_t tree);
  // Returns those of `trees` that it dealt with, which include the first.
  TreeSet RepairFirstOf(TreeSet trees);
  void Store(size_t tree);
  void NoteChanges(TreeSet trees);

  RouteTables& tables_;
  const Destinations& destinations_;
  // By tier.
  std::vector<std::optional<DestinationTree>> workspaces_;

  // What is at hand.
  size_t tier_ = 0;
  DestinationTree* workspace_ = nullptr;
  TreeBlock* block_ = nullptr;
  DestinationIndex first_ = {};
  // What has changed in the tree, and in the block.
  std::vector<Slot> changed_;
  ScratchMap<BridgeIndex, TreeSet> changed_trees_;
  std::vector<Changed> news_;
  TreeBlock::Twins twins_;
  ScratchSet<Slot> lately_read_;
};

}  // namespace pontoon
