// The usable links of one mesh, as the algorithms see them.
//
// A Graph is a value. Copying one is cheap, and the copy is a snapshot that
// another thread may read while the original changes.
//
// Indices follow the order in which names arrived, so no result may depend on
// them. Ties go by id instead: each bridge's arcs are kept in order of id, and
// IdLess compares any two bridges.
//
// A held link works, but is kept out of use: it is not among a bridge's arcs,
// so algorithms need not know of it. Whoever finds no route without such links
// turns to WithHeldLinks().
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/cow_vector.h"
#include "core/base/index.h"
#include "core/graph/name_table.h"

namespace pontoon {

enum class BridgeIndex : uint32_t {};
enum class NetworkIndex : uint32_t {};
inline constexpr BridgeIndex kNoBridge{UINT32_MAX};

template <typename T>
using PerBridge = IndexedVector<BridgeIndex, T>;

// RFC 3626 section 18.8.
inline constexpr int kWillNever = 0;
inline constexpr int kWillDefault = 3;
inline constexpr int kWillAlways = 7;

// One direction of a link, in the units of core/base/units.h.
struct Metrics {
  uint64_t delay_us = 0;
  uint64_t cost_milli = 0;
  uint64_t loss_weight = 0;
  uint64_t airtime = 0;
  uint64_t bandwidth_bps = 0;
  // Bandwidth less load.
  uint64_t available_bps = 0;
  // Whether bandwidth, delay or cost is a default rather than a known value.
  bool defaulted = false;
  // Alike in both directions.
  bool held = false;

  bool operator==(const Metrics&) const = default;
};

// One direction of a link, seen from one of its ends.
struct Arc {
  BridgeIndex neighbour;
  NetworkIndex network;
  Metrics metrics;

  bool operator==(const Arc&) const = default;
};

// Along the links that leave a bridge, or against those that enter it.
enum Heading : uint8_t { kOut, kIn };
inline constexpr std::array kHeadings = {kOut, kIn};

// Both directions of a link, seen from one of its ends.
struct Adjacency {
  BridgeIndex neighbour;
  NetworkIndex network;
  Metrics out;
  Metrics in;
};

// Names one direction of a link.
struct LinkIndex {
  BridgeIndex source;
  BridgeIndex target;
  NetworkIndex network;

  auto operator<=>(const LinkIndex&) const = default;
  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, const LinkIndex& link) {
    return Hash::combine(std::move(hash), link.source, link.target,
                         link.network);
  }
};

class Graph {
 public:
  // Every BridgeIndex is below this. A bridge that leaves keeps its index,
  // without arcs, and has it again if it returns.
  size_t index_limit() const { return nodes_.size(); }
  size_t bridge_count() const { return bridge_count_; }
  // Held links do not count.
  size_t arc_count() const { return arc_count_; }
  bool has_held_links() const { return held_count_ > 0; }
  // For searching only: the same graph, with its held links among the arcs.
  Graph WithHeldLinks() const;

  // Graphs that descend from one another agree on what each index means
  // exactly if this is equal. State that is kept by index starts afresh when
  // it changes.
  uint64_t numbering() const { return numbering_; }
  // Whether each of the other's indices means the same here, whatever their
  // descent.
  bool KeepsIndicesOf(const Graph& other) const {
    return numbering_ == other.numbering_ && ids().StartsWith(other.ids()) &&
           networks().StartsWith(other.networks());
  }

  bool contains(BridgeIndex bridge) const {
    return Raw(bridge) < index_limit() && node(bridge).present != 0;
  }
  // Every bridge that is present, in order of id.
  std::vector<BridgeIndex> Bridges() const;

  int willingness(BridgeIndex bridge) const { return node(bridge).willingness; }
  // Whether the bridge may carry transit traffic, relay or be backbone.
  bool willing(BridgeIndex bridge) const {
    return willingness(bridge) != kWillNever;
  }

  // In order of the neighbour's id and then the network's name, so parallel
  // links are adjacent. In(b)[i] is the opposite direction of Out(b)[i].
  std::span<const Arc> Arcs(BridgeIndex bridge, Heading heading) const {
    if (shows_held_) [[unlikely]]
      return AllArcs(bridge, heading);
    return node(bridge).InUse(heading);
  }
  // Held links too, in the same order.
  std::span<const Arc> AllArcs(BridgeIndex bridge, Heading heading) const {
    return node(bridge).All(heading);
  }
  std::span<const Arc> Out(BridgeIndex bridge) const {
    return Arcs(bridge, kOut);
  }
  std::span<const Arc> In(BridgeIndex bridge) const {
    return Arcs(bridge, kIn);
  }
  // Each neighbour once, in order of id.
  std::vector<BridgeIndex> Neighbours(BridgeIndex bridge) const;
  // Null if the link is not usable. It may be held.
  const Metrics* FindLink(const LinkIndex& link) const;

  const std::string& id(BridgeIndex bridge) const { return ids_[bridge]; }
  const std::string& name(NetworkIndex network) const {
    return networks_[network];
  }
  bool IdLess(BridgeIndex a, BridgeIndex b) const { return id(a) < id(b); }
  // Finds only a bridge that is present.
  std::optional<BridgeIndex> FindBridge(std::string_view id) const;
  const NameTable<BridgeIndex>& ids() const { return ids_; }
  const NameTable<NetworkIndex>& networks() const { return networks_; }

  // An empty graph whose indices are unrelated to this one's.
  Graph Renumbered() const;
  // A new bridge is absent until SetBridge.
  BridgeIndex InternBridge(std::string_view id);
  NetworkIndex InternNetwork(std::string_view name) {
    return networks_.Intern(name);
  }
  // Makes `bridge` present with these links, in any order. Before the graph is
  // read, the caller must have told each link's other end the same.
  void SetBridge(BridgeIndex bridge, int willingness,
                 std::vector<Adjacency> links);
  void RemoveBridge(BridgeIndex bridge) { Replace(bridge, Node()); }
  // Changes one direction of a usable link, at both its ends. Only SetBridge
  // can change whether it is held.
  void SetMetrics(const LinkIndex& link, const Metrics& metrics);
  // Takes the names of `other`, which has the same numbering, and these bridges
  // as it has them. As with SetBridge, the ends of each link must come to
  // agree.
  void Adopt(const Graph& other, std::span<const BridgeIndex> bridges);

  // Calls visit(bridge) for each bridge that may differ in `earlier`, which has
  // the same numbering.
  template <typename Visit>
  void ForEachChangedBridge(const Graph& earlier, Visit visit) const {
    nodes_.ForEachUnshared(earlier.nodes_, [&](size_t i) {
      const Node before =
          i < earlier.index_limit() ? earlier.nodes_[i] : Node();
      if (nodes_[i] != before) visit(BridgeIndex{static_cast<uint32_t>(i)});
    });
  }

 private:
  struct Node {
    // `degree` outgoing arcs, then as many incoming. If some links are held,
    // both lists follow again with those among them.
    std::shared_ptr<Arc[]> arcs;
    uint32_t degree = 0;
    uint32_t held : 28 = 0;
    uint32_t willingness : 3 = kWillNever;
    uint32_t present : 1 = 0;

    std::span<Arc> InUse(Heading heading) const {
      return {arcs.get() + size_t{heading} * degree, degree};
    }
    std::span<Arc> All(Heading heading) const {
      if (held == 0) return InUse(heading);
      const size_t all = size_t{degree} + held;
      return {arcs.get() + size_t{2} * degree + heading * all, all};
    }
    size_t size() const {
      return size_t{2} * degree + (held == 0 ? 0 : 2 * (size_t{degree} + held));
    }
    bool operator==(const Node&) const = default;
  };

  const Node& node(BridgeIndex bridge) const { return nodes_[Raw(bridge)]; }
  void Replace(BridgeIndex bridge, Node replacement);
  void SetArc(BridgeIndex bridge, Heading heading, const Arc& arc);

  NameTable<BridgeIndex> ids_;
  NameTable<NetworkIndex> networks_;
  CowVector<Node> nodes_;
  size_t bridge_count_ = 0;
  size_t arc_count_ = 0;
  size_t held_count_ = 0;
  bool shows_held_ = false;
  uint64_t numbering_ = 0;
};

}  // namespace pontoon
