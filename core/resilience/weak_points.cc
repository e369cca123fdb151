// Hopcroft and Tarjan's search, over the willing bridges of each part. Without
// a vertex, each child whose subtree has no link past it is a piece, and all
// else is one more. An unwilling bridge counts once in every piece that it has
// a link to, so the pieces' sizes need not add up.
#include "core/resilience/weak_points.h"

#include <algorithm>
#include <span>
#include <string_view>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "core/resilience/cut_off.h"

namespace pontoon {
namespace {

WeakPoint WeakLink(const Graph& graph, LinkIndex link, size_t cut_off) {
  if (graph.IdLess(link.target, link.source))
    std::swap(link.source, link.target);
  return {link.source, link, cut_off};
}

class PartSearch {
 public:
  // `root` is willing, and the part has `size` members.
  PartSearch(const Graph& graph, BridgeIndex root, size_t size)
      : graph_(graph), size_(size) {
    Search(root);
    for (const auto& [bridge, leaf] : leaves_) ++tree_[leaf.top].enclosed;
    for (size_t i = tree_.size() - 1; i > 0; --i) {
      Vertex& parent = tree_[tree_[i].parent];
      parent.touched += tree_[i].touched;
      parent.enclosed += tree_[i].enclosed;
    }
  }

  bool has_one_willing() const { return tree_.size() == 1; }

  void AddBridges(std::vector<WeakPoint>& points) const {
    // Unwilling members that stay with neither a vertex's parent nor any child
    // that has a link past it.
    std::vector<size_t> stranded(tree_.size());
    for (const auto& [bridge, leaf] : leaves_) {
      stranded[leaf.top] += std::ranges::all_of(leaf.ends, [&](uint32_t end) {
        return end == leaf.top ||
               Separates(leaf.top, ChildToward(leaf.top, end));
      });
    }
    for (uint32_t i = 0; i < tree_.size(); ++i) {
      size_t rest = size_ - 1 - stranded[i];
      size_t largest = 0;
      for (const uint32_t child : tree_[i].children) {
        if (!Separates(i, child)) continue;
        rest -= tree_[child].enclosed;
        largest = std::max<size_t>(largest, tree_[child].touched);
      }
      if (const size_t cut_off = size_ - 1 - std::max(largest, rest);
          cut_off > 0)
        points.push_back({tree_[i].bridge, std::nullopt, cut_off});
    }
  }

  void AddLinks(std::vector<WeakPoint>& points) const {
    for (const Vertex& each : std::span(tree_).subspan(1)) {
      if (each.low <= each.parent) continue;
      const size_t largest =
          std::max<size_t>(each.touched, size_ - each.enclosed);
      points.push_back(WeakLink(
          graph_, {tree_[each.parent].bridge, each.bridge, each.network},
          size_ - largest));
    }
    for (const auto& [bridge, leaf] : leaves_) {
      if (leaf.ends.size() > 1) continue;
      points.push_back(
          WeakLink(graph_, {tree_[leaf.top].bridge, bridge, leaf.network}, 1));
    }
  }

 private:
  // A willing member. They are numbered in the order of the search.
  struct Vertex {
    BridgeIndex bridge;
    uint32_t parent = 0;
    // Of the link from the parent.
    NetworkIndex network = {};
    // The earliest vertex that another link from its subtree leads to.
    uint32_t low = 0;
    std::vector<uint32_t> children;
    // The subtree, with the unwilling members that have some of their links
    // there, or all.
    int64_t touched = 1;
    int64_t enclosed = 1;
    size_t next_arc = 0;
  };
  // An unwilling member.
  struct Leaf {
    // Where its links end, rising.
    std::vector<uint32_t> ends;
    // Their lowest common ancestor.
    uint32_t top = 0;
    NetworkIndex network = {};
  };

  void Search(BridgeIndex root) {
    for (Enter(root, {}); !path_.empty();) {
      const uint32_t at = path_.back();
      Vertex& vertex = tree_[at];
      const std::span<const Arc> arcs = graph_.AllArcs(vertex.bridge, kOut);
      if (vertex.next_arc == arcs.size()) {
        path_.pop_back();
        tree_[vertex.parent].low =
            std::min(tree_[vertex.parent].low, vertex.low);
        continue;
      }
      const Arc& arc = arcs[vertex.next_arc++];
      if (!graph_.willing(arc.neighbour)) continue;
      if (const auto seen = numbers_.find(arc.neighbour);
          seen == numbers_.end()) {
        Enter(arc.neighbour, arc.network);
      } else if (seen->second != vertex.parent ||
                 arc.network != vertex.network) {
        vertex.low = std::min(vertex.low, seen->second);
      }
    }
  }

  void Enter(BridgeIndex bridge, NetworkIndex network) {
    const auto at = static_cast<uint32_t>(tree_.size());
    tree_.push_back({bridge, path_.empty() ? 0 : path_.back(), network, at});
    if (!path_.empty()) tree_[path_.back()].children.push_back(at);
    numbers_[bridge] = at;
    path_.push_back(at);
    for (const Arc& arc : graph_.AllArcs(bridge, kOut)) {
      if (graph_.willing(arc.neighbour)) continue;
      Leaf& leaf = leaves_[arc.neighbour];
      // Subtrees that hold its last link too must not count it twice.
      ++tree_[at].touched;
      if (!leaf.ends.empty()) --tree_[AncestorWith(leaf.ends.back())].touched;
      leaf.ends.push_back(at);
      leaf.top = AncestorWith(leaf.ends.front());
      leaf.network = arc.network;
    }
  }

  // The lowest common ancestor of the current vertex and an earlier one.
  uint32_t AncestorWith(uint32_t earlier) const {
    return *(std::ranges::upper_bound(path_, earlier) - 1);
  }
  uint32_t ChildToward(uint32_t vertex, uint32_t descendant) const {
    return *(std::ranges::upper_bound(tree_[vertex].children, descendant) - 1);
  }
  bool Separates(uint32_t vertex, uint32_t child) const {
    return tree_[child].low >= vertex;
  }

  const Graph& graph_;
  const size_t size_;
  std::vector<Vertex> tree_;
  std::vector<uint32_t> path_;
  absl::flat_hash_map<BridgeIndex, uint32_t> numbers_;
  absl::flat_hash_map<BridgeIndex, Leaf> leaves_;
};

// Its unwilling neighbours may still reach one another in other ways.
void AddSoleWilling(const Parts& parts, uint32_t part, BridgeIndex bridge,
                    std::vector<WeakPoint>& points) {
  std::vector<BridgeIndex> others = parts.members()[part];
  std::erase(others, bridge);
  const size_t cut_off =
      others.size() - parts.LargestReach(others, part).size();
  if (cut_off > 0) points.push_back({bridge, std::nullopt, cut_off});
}

void AddLinksOfUnwilling(const Graph& graph, const Parts& parts,
                         BridgeIndex bridge, std::vector<WeakPoint>& points) {
  const std::span<const Arc> arcs = graph.AllArcs(bridge, kOut);
  for (const Arc& arc : arcs) {
    if (graph.IdLess(bridge, arc.neighbour) &&
        !parts.InOnePart(bridge, arc.neighbour) &&
        std::ranges::count(arcs, arc.neighbour, &Arc::neighbour) == 1)
      points.push_back(
          WeakLink(graph, {bridge, arc.neighbour, arc.network}, 1));
  }
}

}  // namespace

std::vector<WeakPoint> FindWeakPoints(const Graph& graph) {
  const Parts parts(graph);
  const auto is_willing = [&](BridgeIndex each) { return graph.willing(each); };
  std::vector<WeakPoint> points;
  for (uint32_t i = 0; i < parts.members().size(); ++i) {
    const std::vector<BridgeIndex>& members = parts.members()[i];
    const BridgeIndex root = *std::ranges::find_if(members, is_willing);
    const PartSearch search(graph, root, members.size());
    if (search.has_one_willing()) {
      AddSoleWilling(parts, i, root, points);
    } else {
      search.AddBridges(points);
    }
    search.AddLinks(points);
  }
  for (const BridgeIndex each : graph.Bridges()) {
    if (!is_willing(each)) AddLinksOfUnwilling(graph, parts, each, points);
  }
  std::ranges::sort(points, {}, [&](const WeakPoint& point) {
    const BridgeIndex other = point.link ? point.link->target : point.bridge;
    return std::tuple(~point.cut_off, point.link.has_value(),
                      std::string_view(graph.id(point.bridge)),
                      std::string_view(graph.id(other)));
  });
  return points;
}

std::vector<BridgeIndex> CutOffBy(const Graph& graph, const WeakPoint& point) {
  return CutOff(graph, point.link ? Without(graph, {}, {*point.link})
                                  : Without(graph, {point.bridge}, {}));
}

}  // namespace pontoon
