// A compact copy of a graph's arcs. A search of a large mesh is bound by the
// cache lines and the pages of memory that it reads. Most of an Arc is of no
// use to it, and the Graph's arcs lie scattered over the heap; here those of 32
// bridges at a time share one block.
//
// An ArcRows is a value, and copies are cheap.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/base/cow_vector.h"
#include "core/base/sorted.h"
#include "core/graph/graph.h"

namespace pontoon {

template <typename CompactArc>
class ArcRows {
 public:
  // One bridge. It holds for as long as the ArcRows is not changed.
  struct Row {
    // The outgoing, and then the incoming.
    const CompactArc* arcs = nullptr;
    uint32_t out_degree : 31 = 0;
    bool willing : 1 = false;
    uint32_t in_degree : 31 = 0;
    // Whether every metric fitted its field.
    bool exact : 1 = true;

    std::span<const CompactArc> Arcs(Heading heading) const {
      if (heading == kOut) return {arcs, out_degree};
      return {arcs + out_degree, in_degree};
    }
    size_t size() const { return size_t{out_degree} + in_degree; }
  };

  size_t index_limit() const { return rows_.size(); }
  const Row& row(BridgeIndex bridge) const { return rows_[Raw(bridge)]; }
  std::span<const CompactArc> Arcs(BridgeIndex bridge, Heading heading) const {
    return row(bridge).Arcs(heading);
  }

 protected:
  // Calls fill(bridge, arcs) for each of `bridges` in turn. It appends the
  // bridge's arcs, and returns its Row without the pointer.
  template <typename Fill>
  void Rewrite(size_t index_limit, std::span<const BridgeIndex> bridges,
               Fill fill) {
    const size_t block_count =
        (index_limit + kRowsPerBlock - 1) / kRowsPerBlock;
    rows_.GrowTo(index_limit);
    blocks_.GrowTo(block_count);
    std::vector<CompactArc> arcs;
    std::vector<size_t> starts;
    std::vector<size_t> blocks;
    for (const BridgeIndex bridge : bridges) {
      starts.push_back(arcs.size());
      blocks.push_back(Raw(bridge) / kRowsPerBlock);
      rows_.Mutable(Raw(bridge)) = fill(bridge, arcs);
    }
    for (size_t i = 0; i < bridges.size(); ++i) {
      rows_.Mutable(Raw(bridges[i])).arcs = arcs.data() + starts[i];
    }
    SortUnique(blocks);
    for (const size_t block : blocks) Gather(block);
  }

 private:
  static constexpr size_t kRowsPerBlock = 32;

  // Moves the rows of a block into new memory, wherever they are now.
  void Gather(size_t block) {
    const size_t begin = block * kRowsPerBlock;
    const size_t end = std::min(begin + kRowsPerBlock, rows_.size());
    size_t size = 0;
    for (size_t i = begin; i < end; ++i) size += rows_[i].size();
    auto memory = std::make_shared_for_overwrite<CompactArc[]>(size);
    CompactArc* next = memory.get();
    for (size_t i = begin; i < end; ++i) {
      Row& moved = rows_.Mutable(i);
      const CompactArc* from = std::exchange(moved.arcs, next);
      next = std::copy_n(from, moved.size(), next);
    }
    blocks_.Mutable(block) = std::move(memory);
  }

  CowVector<Row> rows_;
  // What the rows point into.
  CowVector<std::shared_ptr<const CompactArc[]>> blocks_;
};

}  // namespace pontoon
