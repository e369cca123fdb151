#include "core/tables/route_tables_worker.h"

#include <algorithm>
#include <bit>

#include "core/base/cow_vector.h"

namespace pontoon {

RouteTables::Worker::Worker(RouteTables& tables,
                            const Destinations& destinations)
    : tables_(tables), destinations_(destinations) {
  for (const Tier& tier : tables.tiers_) {
    workspaces_.emplace_back();
    if (tier.arcs) workspaces_.back().emplace(*tier.arcs);
  }
}

template <typename Work>
void RouteTables::Worker::ForEachTier(size_t block, Work work) {
  first_ = static_cast<DestinationIndex>(block * TreeBlock::kTrees);
  const size_t count =
      std::min(TreeBlock::kTrees, destinations_.index_limit() - Raw(first_));
  for (tier_ = 0; tier_ < workspaces_.size(); ++tier_) {
    if (!workspaces_[tier_]) continue;
    workspace_ = &*workspaces_[tier_];
    block_ = &pontoon::Unshare(tables_.tiers_[tier_].blocks[block]);
    block_->GrowTo(workspace_->arcs().slot_limit());
    work(static_cast<TreeSet>((1U << count) - 1));
  }
}

void RouteTables::Worker::Build(size_t block) {
  const std::optional<size_t> progress =
      std::exchange(tables_.progress_[block], tables_.served_.size());
  ForEachTier(block, [&](TreeSet trees) {
    ForEachIn(trees, [&](size_t tree) {
      if (!progress) {
        BuildTree(tree);
      } else if (tier_ == 0) {
        AddAlternates(tree, std::span(tables_.served_).subspan(*progress));
      }
      changed_.clear();
    });
  });
}

std::span<const RouteTables::Changed> RouteTables::Worker::Update(
    size_t block, std::span<const DestinationIndex> moved) {
  changed_trees_.Reset(tables_.places_.size());
  news_.clear();
  ForEachTier(block, [&](TreeSet trees) {
    if (tier_ == 0) Anticipate();
    ForEachIn(moved.empty() ? 0 : trees, [&](size_t tree) {
      if (!std::ranges::binary_search(moved, DestinationOf(tree))) return;
      BuildTree(tree);
      NoteChanges(1U << tree);
      trees &= ~(1U << tree);
    });
    while (trees != 0) trees &= ~RepairFirstOf(trees);
  });
  for (Changed& each : news_) each.bits = changed_trees_[each.bridge];
  return news_;
}

// Repairs will most likely read the bridges that those of the last block did.
void RouteTables::Worker::Anticipate() {
  for (const Slot each : lately_read_.members()) block_->Prefetch(each);
  lately_read_.Reset(workspace_->arcs().slot_limit());
}

// A packet may leave a later tier's tree at any bridge, so only the first
// tier's can vouch for an alternate.
Alternates RouteTables::Worker::AlternatesOf(size_t tree) {
  const Destination& destination = destinations_[DestinationOf(tree)];
  return {*workspace_,
          {*block_, tree},
          destination.roots.size() == 1 || destination.partitioned,
          changed_};
}

void RouteTables::Worker::AddAlternates(size_t tree,
                                        std::span<const BridgeIndex> bridges) {
  workspace_->Load({*block_, tree});
  Alternates alternates = AlternatesOf(tree);
  for (const BridgeIndex bridge : bridges) {
    if (const Slot slot = workspace_->arcs().slot(bridge); slot != kNoSlot)
      alternates.Choose(slot);
  }
}

void RouteTables::Worker::BuildTree(size_t tree) {
  workspace_->Build(destinations_[DestinationOf(tree)].roots);
  if (tier_ == 0) AlternatesOf(tree).Build(tables_.tiers_[0].served);
  Store(tree);
}

TreeBlock::TreeSet RouteTables::Worker::RepairFirstOf(TreeSet trees) {
  const size_t tree = std::countr_zero(trees);
  workspace_->Load({*block_, tree});
  workspace_->Repair();
  if (tier_ == 0 && !tables_.served_.empty())
    AlternatesOf(tree).Repair(tables_.tiers_[0].served);
  block_->FindTwins(tree, workspace_->readings(), trees & (trees - 1),
                    workspace_->arcs().rule().widest(), twins_);
  // What reads much of a tree is better left to the processor.
  constexpr size_t kMostAnticipated = 256;
  if (tier_ == 0 && workspace_->readings().size() <= kMostAnticipated) {
    for (const Reading& each : workspace_->readings())
      lately_read_.Add(each.bridge);
  }
  Store(tree);
  if (twins_.trees != 0) {
    for (const Slot each : workspace_->rerouted())
      block_->CopyToTwins(tree, each, twins_);
    for (const Slot each : changed_) {
      if (!workspace_->IsRerouted(each))
        block_->CopyToTwins(tree, each, twins_);
    }
  }
  const TreeSet done = twins_.trees | 1U << tree;
  NoteChanges(done);
  return done;
}

void RouteTables::Worker::Store(size_t tree) {
  const Tier& tier = tables_.tiers_[tier_];
  workspace_->Store({*block_, tree}, [&](Slot bridge) {
    if (tier.served[bridge]) changed_.push_back(bridge);
  });
}

void RouteTables::Worker::NoteChanges(TreeSet trees) {
  for (const Slot slot : changed_) {
    const BridgeIndex bridge = workspace_->arcs().bridge(slot);
    // A later tier counts only where the earlier have no route.
    TreeSet shown = trees;
    ForEachIn(tier_ > 0 ? trees : 0, [&](size_t tree) {
      if (tables_.LookupIn(tier_, bridge, DestinationOf(tree)).next_hop)
        shown &= ~(1U << tree);
    });
    if (shown == 0) continue;
    if (!changed_trees_.contains(bridge)) news_.push_back({bridge, first_});
    changed_trees_[bridge] |= shown;
  }
  changed_.clear();
}

}  // namespace pontoon
