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
  // For each of `bridges`, which differ, flags(bridge) gives a Row's flags, and
  // fill(bridge, heading, arcs) appends its arcs.
  template <typename Flags, typename Fill>
  void Rewrite(size_t index_limit, std::span<const BridgeIndex> bridges,
               Flags flags, Fill fill) {
    rows_.GrowTo(index_limit);
    long_rows_.GrowTo(index_limit);
    blocks_.GrowTo((index_limit + kRowsPerBlock - 1) / kRowsPerBlock);
    std::vector<CompactArc> arcs;
    for (const BridgeIndex bridge : bridges) {
      const auto degree = [&](Heading heading) {
        const size_t before = arcs.size();
        fill(bridge, heading, arcs);
        return arcs.size() - before;
      };
      Row& fresh = rows_.Mutable(Raw(bridge)) = flags(bridge);
      fresh.out_degree = degree(kOut);
      fresh.in_degree = degree(kIn);
    }
    std::vector<size_t> blocks;
    const CompactArc* next = arcs.data();
    for (const BridgeIndex bridge : bridges) {
      Row& fresh = rows_.Mutable(Raw(bridge));
      fresh.arcs = std::exchange(next, next + fresh.size());
      if (IsLong(fresh)) {
        long_rows_.Mutable(Raw(bridge)) = Gather({&fresh});
      } else {
        if (long_rows_[Raw(bridge)] != nullptr)
          long_rows_.Mutable(Raw(bridge)) = nullptr;
        blocks.push_back(Raw(bridge) / kRowsPerBlock);
      }
    }
    SortUnique(blocks);
    for (const size_t block : blocks)
      blocks_.Mutable(block) = Gather(ShortRowsOf(block));
  }

 private:
  using Memory = std::shared_ptr<const CompactArc[]>;

  static constexpr size_t kRowsPerBlock = 32;

  // A hub has memory of its own, or each change in its block would copy it.
  static bool IsLong(const Row& row) { return row.size() > 128; }

  std::vector<Row*> ShortRowsOf(size_t block) {
    std::vector<Row*> found;
    found.reserve(kRowsPerBlock);
    const size_t end = std::min((block + 1) * kRowsPerBlock, rows_.size());
    for (size_t i = block * kRowsPerBlock; i < end; ++i) {
      if (!IsLong(rows_[i])) found.push_back(&rows_.Mutable(i));
    }
    return found;
  }

  // Moves the rows' arcs into new memory, wherever they are now.
  static Memory Gather(const std::vector<Row*>& rows) {
    size_t size = 0;
    for (const Row* each : rows) size += each->size();
    auto memory = std::make_shared_for_overwrite<CompactArc[]>(size);
    CompactArc* next = memory.get();
    for (Row* each : rows) {
      const CompactArc* from = std::exchange(each->arcs, next);
      next = std::copy_n(from, each->size(), next);
    }
    return memory;
  }

  CowVector<Row> rows_;
  // What the rows point into: by block, and by bridge.
  CowVector<Memory> blocks_;
  CowVector<Memory> long_rows_;
};

}  // namespace pontoon
